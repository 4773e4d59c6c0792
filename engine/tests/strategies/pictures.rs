//! Pictures, read back with an XML parser.

use knorm::draw::{MAX_NODES, Style, draw};
use knorm::kn_machine::Store;
use knorm::syntax::{Error, parse_term};
use roxmltree::Document;

use crate::reference::{Tree, app, lam, random_terms};

/// `[x1, y1, x2, y2]`
type Line = [u32; 4];

fn picture(text: &str, style: Style) -> Result<String, Error> {
    let mut store = Store::new();
    let term = parse_term(&mut store, text)?;
    draw(&mut store, term, style)
}

fn labels(svg: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.map(|node| node.text().unwrap().to_owned()).collect()
}

fn lines(svg: &str) -> Vec<Line> {
    let document = Document::parse(svg).unwrap();
    let line = |path: &str| {
        let numbers = path[1..].split([' ', 'L']).map(|number| number.parse().unwrap());
        numbers.collect::<Vec<_>>().try_into().unwrap()
    };
    document.descendants().filter_map(|node| node.attribute("d")).map(line).collect()
}

/// The term of the variables `stems`, going by nothing but the geometry of its diagram.
fn read_diagram(stems: &[Line], bars: &[Line], links: &[Line], binders: &[u32]) -> Tree {
    let (first, last) = (stems[0][0], stems[stems.len() - 1][0]);
    let over_all = bars.iter().filter(|&&[left, _, right, _]| left < first && last < right);
    if let Some(bar) = over_all.map(|bar| bar[1]).filter(|y| !binders.contains(y)).min() {
        return lam(read_diagram(stems, bars, links, &[&[bar], binders].concat()));
    }
    let from_first = links.iter().filter(|&&[left, _, right, _]| left == first && right <= last);
    let Some(&[_, row, operand, _]) = from_first.max_by_key(|link| link[1]) else {
        return Tree::Var(binders.iter().position(|&y| y == stems[0][1]).unwrap() as u32);
    };
    let (left, right) = stems.split_at(stems.iter().position(|stem| stem[0] == operand).unwrap());
    assert!(left[0][3] > row && right[0][3] == row, "a link meets both stems and ends one");
    app(read_diagram(left, bars, links, binders), read_diagram(right, bars, links, binders))
}

#[test]
fn a_diagram_reads_back_as_its_term() {
    for open in random_terms(200) {
        let (tree, mut store) = ((0..5).fold(open, |body, _| lam(body)), Store::new());
        let term = tree.build(&mut store);
        let all = lines(&draw(&mut store, term, Style::Tromp).unwrap());
        let (stems, across): (Vec<_>, Vec<_>) = all.iter().partition(|line| line[0] == line[2]);
        let (links, bars): (Vec<_>, Vec<_>) =
            across.iter().partition(|line| stems.iter().any(|stem: &Line| stem[0] == line[0]));
        assert_eq!(read_diagram(&stems, &bars, &links, &[]), tree);
    }
}

#[test]
fn a_tree_has_a_label_for_each_node_and_an_edge_to_each_child() {
    let svg = picture(r"\f x. f (g x)", Style::Tree).unwrap();
    assert_eq!(labels(&svg), ["λf", "λx", "@", "f", "@", "g", "x"]);
    assert_eq!(lines(&svg).len(), 6);
}

#[test]
fn names_stay_text() {
    let mut store = Store::new();
    let name = store.name("<b>&\u{1}").unwrap();
    for style in [Style::Tree, Style::Tromp] {
        let term = store.free(name).unwrap();
        assert_eq!(labels(&draw(&mut store, term, style).unwrap()), ["<b>&\u{fffd}"]);
    }
}

#[test]
fn a_term_that_is_too_large_is_refused() {
    for style in [Style::Tree, Style::Tromp] {
        assert!(picture(&(r"\x. ".repeat(MAX_NODES - 1) + "x"), style).is_ok());
        let refused = picture(&(r"\x. ".repeat(MAX_NODES) + "x"), style);
        assert!(matches!(refused, Err(Error::Format(_))));
    }
}
