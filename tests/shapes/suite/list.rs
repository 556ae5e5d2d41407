//! Callbacks that are used only during the call, with their user data last.

use super::bindings::list::{List, text};
use crate::support::{boom, brief, panic_of, scenario};

fn one_two_three() -> List {
    let list = List::new().unwrap();
    (1..=3).for_each(|item| list.push(item).unwrap());
    list
}

#[test]
fn a_visitor_borrows_and_its_answer_reaches_c() {
    scenario(|log| {
        let (mut seen, probe) = (Vec::new(), log.probe("visitor"));
        let borrowed = &mut seen;
        let accepted = one_two_three().each(move |item| {
            borrowed.push(item);
            probe.saw(item);
            item < 2
        });
        assert_eq!((accepted, seen), (Ok(1), vec![1, 2]));
        log.expect(&["visitor saw 1", "visitor saw 2", "visitor dropped"]);
    });
}

#[test]
fn a_function_of_no_object_lends_slices() {
    let mut words = Vec::new();
    text::words(" ab  c", |word| words.push(word.to_vec())).unwrap();
    assert_eq!(words, [&b"ab"[..], b"c"]);
    assert_eq!(brief(text::words("a\0b", |_| boom("ran"))), "InteriorNul");
}

#[test]
fn a_closure_that_panicked_is_not_called_again() {
    scenario(|log| {
        let probe = log.probe("closure");
        let fail = move |word: &[u8]| {
            probe.saw(word.len());
            boom("word")
        };
        assert_eq!(panic_of(|| text::words("a bc def", fail)), "word");
        log.expect(&["closure saw 1", "closure dropped"]);

        let list = one_two_three();
        assert_eq!(panic_of(|| list.each(|_| boom("item"))), "item");
        assert_eq!(list.push(4), Ok(()));
    });
}

#[test]
fn visits_nest_but_a_call_that_c_cannot_take_is_refused() {
    scenario(|_| {
        let (list, other) = (one_two_three(), List::new().unwrap());
        let visited = list.each(|item| {
            assert_eq!(list.each(|inner| inner <= item), Ok(item as usize));
            assert_eq!(
                list.push(0).unwrap_err().to_string(),
                "not allowed from inside a callback of the List"
            );
            other.push(item).is_ok()
        });
        assert_eq!([visited, list.length(), other.length()], [const { Ok(3) }; 3]);
    });
}

#[test]
fn a_list_closed_by_its_visitor_lasts_until_the_visit_ends() {
    scenario(|_| {
        let list = one_two_three();
        let visited = list.each(|_| {
            list.close();
            brief(list.length()) == "closed"
        });
        assert_eq!(visited, Ok(3));
        assert_eq!(brief(list.each(|_| boom("ran"))), "closed");
    });
}
