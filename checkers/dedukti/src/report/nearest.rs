//! The known name that an unknown one was probably meant to be.

/// The most bytes of a name that is compared, since that takes quadratic time.
const LONGEST: usize = 128;

/// The one among `known` that is most like `name`, if any is near enough. Their order does not count.
pub fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, length) = (name.to_lowercase(), name.chars().count());
    let farthest = length.div_ceil(3).min(length.saturating_sub(1));
    known
        .filter(|other| name.len() <= LONGEST && other.len().abs_diff(name.len()) <= farthest)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, other)| distance <= farthest && other != name)
        .min()
        .map(|(_, other)| other)
}
