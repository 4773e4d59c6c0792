//! Text that is short enough to be copied and compared as one machine word.

/// Up to seven bytes of text, and then their number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Word([u8; 8]);

impl Word {
    /// `text`, if it fits.
    #[inline(always)]
    pub const fn new(text: &str) -> Option<Word> {
        if text.len() >= size_of::<Word>() {
            return None;
        }
        let mut bytes = [0, 0, 0, 0, 0, 0, 0, text.len() as u8];
        bytes.split_at_mut(text.len()).0.copy_from_slice(text.as_bytes());
        Some(Word(bytes))
    }

    #[inline(always)]
    pub fn letter(byte: u8) -> Word {
        Word([byte, 0, 0, 0, 0, 0, 0, 1])
    }

    /// The text and padding, which make the copy one store.
    #[inline(always)]
    pub fn padded(self) -> [u8; 8] {
        self.0
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        self.0[7].into()
    }
}
