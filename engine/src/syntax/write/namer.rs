//! Names for binders that capture nothing, in time linear in the output.
//!
//! A first pass prints every binder with its hint, and links the occurrences of each variable. Only
//! if a hint captured something does a second pass print again. It renames a binder just when the
//! variable that it would hide occurs next inside its body.

use kn_machine::{Name, Store};

use super::output::{put, put_prefix};
use super::word::Word;
use crate::syntax::error::TryPush;
use crate::syntax::{Dialect, Lexer, Result};

/// No occurrence, or no binder.
const NONE: u32 = u32::MAX;

/// Spellings that are kept from one term to the next.
const KEPT_SYMBOLS: usize = 1 << 14;

/// Chooses and writes the names in a printed term, for any calculus.
#[derive(Debug)]
pub(crate) struct Namer {
    dialect: &'static Dialect,
    /// The interner of spellings. Its names index `symbols`.
    spellings: Store,
    symbols: Vec<Symbol>,
    /// The symbols that this term has changed.
    touched: Vec<Name>,
    /// What binders without a hint are called, by level.
    defaults: Vec<Name>,
    open: Vec<Open>,
    /// For each binder of the term in order: its first occurrence, and the first after its scope.
    extents: Vec<(u32, u32)>,
    /// For each occurrence in order, the next of the same variable.
    links: Vec<u32>,
    captured: bool,
    /// In the second pass, the binders and occurrences passed so far.
    renaming: Option<(usize, usize)>,
}

#[derive(Clone, Copy, Debug)]
struct Symbol {
    /// Its spelling, or nothing if that is too long.
    short: Word,
    is_name: bool,
    in_term: bool,
    /// The level of the innermost binder spelt this way.
    binder: u32,
    /// The first occurrence of the free variable spelt this way; in the second pass, the next.
    first_free: u32,
    last_free: u32,
    /// The spelling to try when this one would capture.
    successor: Option<Name>,
    /// The spelling of the innermost binder that was renamed from this hint.
    renamed: Option<Name>,
}

/// A binder whose scope the printer is in.
#[derive(Clone, Copy, Debug)]
struct Open {
    short: Word,
    symbol: Name,
    hint: Name,
    shadowed: u32,
    renamed_before: Option<Name>,
    number: u32,
    /// Its last occurrence; in the second pass, its next.
    occurrence: u32,
}

impl Default for Namer {
    fn default() -> Self {
        Namer::new(Dialect::LAM)
    }
}

impl Namer {
    pub fn new(dialect: &'static Dialect) -> Self {
        Namer {
            dialect,
            spellings: Store::new(),
            symbols: Vec::new(),
            touched: Vec::new(),
            defaults: Vec::new(),
            open: Vec::new(),
            extents: Vec::new(),
            links: Vec::new(),
            captured: false,
            renaming: None,
        }
    }

    /// Appends a term to `out` by running `pass`, once or twice. It must make the same calls each time.
    pub fn print<E>(
        &mut self,
        out: &mut Vec<u8>,
        mut pass: impl FnMut(&mut Namer, &mut Vec<u8>) -> Result<(), E>,
    ) -> Result<(), E> {
        let start = out.len();
        let mut outcome = pass(self, out);
        if self.captured && outcome.is_ok() {
            self.leave_to(0);
            out.truncate(start);
            self.renaming = Some((0, 0));
            outcome = pass(self, out);
        }
        self.reset();
        outcome
    }

    /// How many binders the printer is under.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The bytes that this term has taken.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.open[..])
            + size_of_val(&self.extents[..])
            + size_of_val(&self.links[..])
            + self.touched.len() * size_of::<Symbol>()
    }

    /// Enters a binder and writes its name. A hint that is no name, such as "", gets a default.
    #[inline]
    pub fn enter(&mut self, hint: &str, out: &mut Vec<u8>) -> Result<()> {
        let mut hint = if hint.is_empty() { self.default_hint()? } else { self.intern(hint)? };
        if !self.symbols[hint.index()].is_name {
            hint = self.default_hint()?;
        }
        self.touch(hint)?;
        let (mut symbol, renamed_before) = (hint, self.symbols[hint.index()].renamed);
        let (number, occurrence) = match &mut self.renaming {
            None => {
                self.extents.try_push((NONE, NONE))?;
                (count(self.extents.len() - 1)?, NONE)
            }
            Some((binders, _)) => {
                let (first, end) = self.extents[*binders];
                *binders += 1;
                if self.next_occurrence(hint) < end {
                    symbol = self.successor(renamed_before.unwrap_or(hint))?;
                    self.symbols[hint.index()].renamed = Some(symbol);
                }
                (NONE, first)
            }
        };
        let Symbol { short, binder: shadowed, .. } = self.symbols[symbol.index()];
        self.open.try_push(Open {
            short,
            symbol,
            hint,
            shadowed,
            renamed_before,
            number,
            occurrence,
        })?;
        self.symbols[symbol.index()].binder = self.open.len() as u32 - 1;
        self.write(short, symbol, out)
    }

    /// Leaves binders until `depth` are left.
    #[inline]
    pub fn leave_to(&mut self, depth: usize) {
        while self.open.len() > depth
            && let Some(open) = self.open.pop()
        {
            self.symbols[open.symbol.index()].binder = open.shadowed;
            match self.renaming {
                None => self.extents[open.number as usize].1 = self.links.len() as u32,
                Some(_) => self.symbols[open.hint.index()].renamed = open.renamed_before,
            }
        }
    }

    /// Writes the variable of the binder that has `level` binders around it: `depth() - 1 - index`.
    #[inline(always)]
    pub fn bound(&mut self, level: usize, out: &mut Vec<u8>) -> Result<()> {
        let open = &mut self.open[level];
        if let Some((_, passed)) = &mut self.renaming {
            open.occurrence = self.links[*passed];
            *passed += 1;
        } else {
            let this = count(self.links.len())?;
            self.links.try_push(NONE)?;
            match std::mem::replace(&mut open.occurrence, this) {
                NONE => self.extents[open.number as usize].0 = this,
                last => self.links[last as usize] = this,
            }
            self.captured |= self.symbols[open.symbol.index()].binder as usize != level;
        }
        let (short, symbol) = (open.short, open.symbol);
        self.write(short, symbol, out)
    }

    /// Writes what no binder may capture: a free variable, a constant, a literal. Tells whether the
    /// text is a name.
    #[inline]
    pub fn free(&mut self, text: &str, out: &mut Vec<u8>) -> Result<bool> {
        let name = self.intern(text)?;
        self.touch(name)?;
        let symbol = &mut self.symbols[name.index()];
        if let Some((_, passed)) = &mut self.renaming {
            symbol.first_free = self.links[*passed];
            *passed += 1;
        } else {
            let this = count(self.links.len())?;
            self.links.try_push(NONE)?;
            match std::mem::replace(&mut symbol.last_free, this) {
                NONE => symbol.first_free = this,
                last => self.links[last as usize] = this,
            }
            self.captured |= symbol.binder != NONE;
        }
        let Symbol { short, is_name, .. } = *symbol;
        self.write(short, name, out)?;
        Ok(is_name)
    }

    /// Where the variable that is now spelt this way occurs next.
    fn next_occurrence(&self, name: Name) -> u32 {
        let symbol = &self.symbols[name.index()];
        self.open.get(symbol.binder as usize).map_or(symbol.first_free, |open| open.occurrence)
    }

    /// The next spelling after `name` that is nowhere else in the term: `x1` for `x`, then `x2`.
    ///
    /// Each hint has a chain of its own, and its renamed binders take one link for each that is open.
    #[cold]
    fn successor(&mut self, name: Name) -> Result<Name> {
        if let Some(known) = self.symbols[name.index()].successor {
            return Ok(known);
        }
        let stem = self.spellings.text(name)?.trim_end_matches(|c: char| c.is_ascii_digit());
        let mut text = String::from(if matches!(stem, "" | "…") { "x" } else { stem });
        let stem_length = text.len();
        // The stem with a 0 counts the suffixes tried, so that none is tried twice.
        text.push('\0');
        let counter = self.intern(&text)?;
        self.touch(counter)?;
        loop {
            let tried = &mut self.symbols[counter.index()].last_free;
            *tried = tried.wrapping_add(1);
            text.truncate(stem_length);
            text.push_str(itoa::Buffer::new().format(*tried + 1));
            let candidate = self.intern(&text)?;
            if !self.symbols[candidate.index()].in_term {
                self.touch(candidate)?;
                self.symbols[name.index()].successor = Some(candidate);
                return Ok(candidate);
            }
        }
    }

    /// `a` to `z` by level, then `a1` to `z1`, and so on.
    #[inline]
    fn default_hint(&mut self) -> Result<Name> {
        while self.defaults.len() <= self.open.len() {
            let (round, letter) = (self.defaults.len() / 26, self.defaults.len() % 26);
            let letter = char::from(b'a' + letter as u8);
            let text = if round == 0 { letter.to_string() } else { format!("{letter}{round}") };
            let name = self.intern(&text)?;
            self.defaults.try_push(name)?;
        }
        Ok(self.defaults[self.open.len()])
    }

    #[inline(always)]
    fn intern(&mut self, text: &str) -> Result<Name> {
        let name = self.spellings.name(text)?;
        if name.index() >= self.symbols.len() {
            self.add_symbol(name, text)?;
        }
        Ok(name)
    }

    #[cold]
    fn add_symbol(&mut self, name: Name, text: &str) -> Result<()> {
        let short = Word::new(text).unwrap_or_default();
        self.symbols.try_reserve(name.index() + 1 - self.symbols.len())?;
        self.symbols.resize(name.index(), Symbol::new(Word::default(), false));
        self.symbols.push(Symbol::new(short, Lexer::is_name(text, self.dialect)));
        Ok(())
    }

    #[inline(always)]
    fn touch(&mut self, name: Name) -> Result<()> {
        let symbol = &mut self.symbols[name.index()];
        if !symbol.in_term {
            self.touched.try_push(name)?;
            symbol.in_term = true;
        }
        Ok(())
    }

    #[inline(always)]
    fn write(&self, short: Word, name: Name, out: &mut Vec<u8>) -> Result<()> {
        if short.length() == 0 {
            return self.write_long(name, out);
        }
        put_prefix(out, &short.padded(), short.length())
    }

    #[inline(never)]
    fn write_long(&self, name: Name, out: &mut Vec<u8>) -> Result<()> {
        put(out, self.spellings.text(name)?.as_bytes())
    }

    fn reset(&mut self) {
        if self.symbols.len().max(self.links.len() / 64).max(self.extents.len() / 64) > KEPT_SYMBOLS
        {
            *self = Namer::new(self.dialect);
        }
        for name in self.touched.drain(..) {
            let symbol = &mut self.symbols[name.index()];
            *symbol = Symbol::new(symbol.short, symbol.is_name);
        }
        self.open.clear();
        self.extents.clear();
        self.links.clear();
        (self.captured, self.renaming) = (false, None);
    }
}

impl Symbol {
    fn new(short: Word, is_name: bool) -> Self {
        Symbol {
            short,
            is_name,
            in_term: false,
            binder: NONE,
            first_free: NONE,
            last_free: NONE,
            successor: None,
            renamed: None,
        }
    }
}

/// Binders and occurrences are numbered in 32 bits.
#[inline(always)]
fn count(length: usize) -> Result<u32, kn_machine::Error> {
    if length < NONE as usize { Ok(length as u32) } else { Err(kn_machine::Error::Exhausted) }
}
