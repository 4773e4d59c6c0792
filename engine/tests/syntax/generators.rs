//! The generators, against a search of all bit strings and a count of their own.

use std::collections::{BTreeSet, HashMap};

use knorm::generate::{AllTerms, RandomTerms};
use knorm::kn_machine::Store;
use knorm::syntax::{OutputFormat, print};

/// What is left of `bits` after one term whose indices are below `depth`.
fn after_term(bits: &str, depth: usize) -> Option<&str> {
    match bits.split_at_checked(2)? {
        ("00", body) => after_term(body, depth + 1),
        ("01", rest) => after_term(after_term(rest, depth)?, depth),
        _ => bits.find('0').filter(|&ones| ones <= depth).map(|ones| &bits[ones + 1..]),
    }
}

/// How many strings of this length complete subterms that wait under these numbers of binders.
fn completions(bits: u32, waiting: Vec<u32>, known: &mut HashMap<(u32, Vec<u32>), u64>) -> u64 {
    let Some((&depth, rest)) = waiting.split_last() else { return u64::from(bits == 0) };
    if (bits as usize) < 2 * waiting.len() {
        return 0;
    } else if let Some(&count) = known.get(&(bits, waiting.clone())) {
        return count;
    }
    let mut count = completions(bits - 2, [rest, &[depth + 1]].concat(), known);
    count += completions(bits - 2, [rest, &[depth, depth]].concat(), known);
    for length in 2..=bits.min(depth + 1) {
        count += completions(bits - length, rest.to_vec(), known);
    }
    known.insert((bits, waiting), count);
    count
}

pub fn all(bits: u32) -> Vec<String> {
    let (mut store, mut terms) = (Store::new(), AllTerms::new(bits).unwrap());
    let next = || {
        let term = terms.next_term(&mut store).unwrap()?;
        Some(print(&store, term, OutputFormat::Blc).unwrap())
    };
    std::iter::from_fn(next).collect()
}

pub fn random(count: usize, size: u32, seed: u64, format: OutputFormat) -> Vec<String> {
    let (mut store, mut terms) = (Store::new(), RandomTerms::new(size, seed).unwrap());
    let next = || {
        let term = terms.next_term(&mut store).unwrap();
        print(&store, term, format).unwrap()
    };
    std::iter::repeat_with(next).take(count).collect()
}

#[test]
fn all_terms_are_just_the_closed_bit_strings() {
    for bits in 0..=16 {
        let strings = (0..1u32 << bits).map(|n| format!("{n:0width$b}", width = bits as usize));
        let closed: Vec<String> = strings.filter(|text| after_term(text, 0) == Some("")).collect();
        let mut generated = all(bits);
        generated.sort();
        assert_eq!(generated, closed);
    }
}

#[test]
fn counts_agree_with_a_count_from_left_to_right() {
    let mut known = HashMap::new();
    for bits in 0..=36 {
        assert_eq!(AllTerms::new(bits).unwrap().count(), completions(bits, vec![0], &mut known));
    }
}

#[test]
fn sizes_too_large_to_count_still_start() {
    let (mut store, mut terms) = (Store::new(), AllTerms::new(128).unwrap());
    assert_eq!(terms.count(), u64::MAX);
    for _ in 0..100 {
        let term = terms.next_term(&mut store).unwrap().unwrap();
        let bits = print(&store, term, OutputFormat::Blc).unwrap();
        assert_eq!((bits.len(), after_term(&bits, 0)), (128, Some("")));
    }
}

#[test]
fn random_terms_are_closed_and_of_their_size() {
    for size in (2..40).chain([1000]) {
        assert_eq!(random(20, size, 7, OutputFormat::Size), vec![size.to_string(); 20]);
        let terms = random(20, size, 7, OutputFormat::Blc);
        assert!(terms.iter().all(|bits| after_term(bits, 0) == Some("")), "{terms:?}");
    }
}

#[test]
fn seeds_give_different_terms_and_reach_every_small_one() {
    let distinct = |size| {
        let terms = (0..4).flat_map(|seed| random(250, size, seed, OutputFormat::Blc));
        terms.collect::<BTreeSet<_>>().len()
    };
    // Of five nodes: λλλλv 4, λλ(v v) 4, λ(v λv) 2, λ(λv v) 2, and (λv) (λv) 1.
    assert_eq!([distinct(5), distinct(60)], [13, 1000]);
}

#[test]
fn impossible_sizes_are_refused() {
    assert_eq!(AllTerms::new(257).unwrap_err().to_string(), "the size must be from 0 to 256 bits");
    assert!([0, 1, u32::MAX].iter().all(|&size| RandomTerms::new(size, 0).is_err()));
}
