//! What C lends, and the values that cross in either direction.

use std::io::Read;
use std::net::SocketAddr;
use std::time::Duration;

use uv_codegen_runtime::{Error, Object, Refusal};

use super::bindings::tree::{Kind, Label, Leaf, MAX_DEPTH, PAUSE, Point, Tree, forest};
use crate::support::{boom, brief, panic_of, scenario};

#[test]
fn a_result_that_a_call_may_change_is_a_copy() -> Result<(), Error> {
    let tree = Tree::new()?;
    let (name, copy) = (tree.name()?, tree.copy_name()?);
    tree.rename("a much longer name")?;
    tree.close();
    assert_eq!((&name[..], &*copy), (&b"oak"[..], "oak"));
    Ok(())
}

#[test]
fn a_loan_keeps_its_object_and_the_ancestors_from_being_destroyed() {
    scenario(|_| {
        let tree = Tree::new().unwrap();
        let (seed, veins) = (tree.seed().unwrap(), Leaf::new(&tree).unwrap().veins().unwrap());
        tree.close();
        assert_eq!(brief(tree.seed()), "closed");
        assert_eq!(*seed, [1, 2, 3]);
        drop(seed);
        assert_eq!(&*veins, b"vw");
    });
}

#[test]
fn a_result_that_never_changes_is_static() {
    let species: &'static [u8] = forest::species();
    assert_eq!((species, MAX_DEPTH), (&b"quercus"[..], 8));
}

#[test]
fn a_lent_object_keeps_its_owner_and_closes_with_it() {
    scenario(|_| {
        let bark = Tree::new().unwrap().bark().unwrap();
        bark.peel().unwrap();
        assert_eq!(bark.thickness(), Ok(0));
        assert_eq!(bark.peel().unwrap_err().message(), Some("bare"));

        let tree = Tree::new().unwrap();
        let bark = tree.bark().unwrap();
        tree.close();
        assert!(!bark.is_open());
    });
}

#[test]
fn a_tagged_tree_is_read_by_field() -> Result<(), Error> {
    let root = Tree::new()?.root()?;
    let [number, text] = root.children()? else { panic!("{root:?} has two children") };
    assert_eq!((root.kind(), number.number()), (Ok(Kind::List), Ok(7)));
    assert_eq!(text.text()?, b"seven");
    assert_eq!(number.text().unwrap_err().refusal(), Some(Refusal::WrongKind));
    text.set_mark(3);
    assert_eq!((text.mark(), text.equals(text), text.equals(number)), (3, true, false));
    Ok(())
}

#[test]
fn a_view_stays_valid_when_its_callback_closes_the_owner() {
    scenario(|_| {
        let (tree, mut kinds) = (Tree::new().unwrap(), Vec::new());
        tree.walk(|node| {
            tree.close();
            kinds.push(node.kind().unwrap());
        })
        .unwrap();
        assert_eq!(kinds, [Kind::Number, Kind::Text]);
    });
}

#[test]
fn a_callback_fills_a_buffer_and_cannot_claim_more_than_fits() {
    let fill = |claimed| {
        forest::read(|buffer, is_last| {
            buffer[..2].copy_from_slice(b"ab");
            *is_last = 1;
            claimed
        })
    };
    assert_eq!([2, 4, 5, -9, PAUSE.into()].map(fill), [1002, 1002, -1, -1, -2]);
    assert_eq!(panic_of(|| forest::read(|_, _| boom("fill"))), "fill");
}

#[test]
fn arrays_cross_in_both_directions() -> Result<(), Error> {
    let (points, mut seen) = ([Point { x: 1, y: 2 }, Point { x: 3, y: 4 }], None);
    forest::list(&[("a", "b"), ("c", "")], &points, |outcome| seen = Some(outcome))?;
    let pairs = [("a", "b"), ("c", "")].map(|(name, value)| (name.to_owned(), value.to_owned()));
    assert_eq!(seen, Some(Ok((pairs.to_vec(), points.to_vec()))));
    assert_eq!(forest::count_letters(&["ab", "cde"]), Ok(5));
    assert_eq!(brief(forest::count_letters(&["a\0"])), "InteriorNul");
    assert_eq!([forest::longest(&["a", "bcd", "ef"]), forest::longest(&[])], [Ok(3), Ok(0)]);
    assert_eq!(forest::seasons(), ["wet", "dry"]);
    assert_eq!(forest::swap(&[1, 2]), [2, 1]);
    Ok(())
}

#[test]
fn plain_structs_cross_as_copies() -> Result<(), Error> {
    let label = forest::first_label()?;
    let at = Point { x: 3, y: 4 };
    assert_eq!(label, Label { name: "first".to_owned(), bytes: vec![1, 2], at });
    assert_eq!(forest::weigh(&label), Ok(20));
    assert_eq!(forest::mirror(&label.at), Ok(Point { x: 4, y: 3 }));
    Ok(())
}

#[test]
fn times_addresses_and_descriptors_are_built_in() -> Result<(), Error> {
    assert_eq!(forest::double(Duration::from_millis(1250))?, Duration::from_millis(2500));
    for address in ["127.0.0.1:80", "[::1]:443"].map(|text| text.parse::<SocketAddr>().unwrap()) {
        assert_eq!(forest::echo(address)?, Some(address));
    }
    let (mut reader, writer) = std::io::pipe().unwrap();
    forest::poke(&forest::duplicate(&writer)?.unwrap())?;
    drop(writer);
    let mut poked = String::new();
    reader.read_to_string(&mut poked).unwrap();
    assert_eq!(poked, "!");
    let error = forest::poke(&reader).unwrap_err();
    assert_eq!((error.family(), error.code()), (Some("System"), Some(libc::EBADF.into())));
    Ok(())
}

#[test]
fn each_family_of_status_has_its_own_rule_and_words() {
    assert_eq!([0, 100, 1].map(|code| brief(forest::step(code))), ["()", "()", "code 1"]);
    assert_eq!(forest::parse("x"), Ok(()));
    let error = forest::parse("").unwrap_err();
    assert_eq!((error.family(), error.message()), (Some("Parse"), Some("nothing to parse")));
}
