//! Every way of giving a callback, and of finding its closure.

use std::rc::Rc;

use uv_codegen_runtime::{Error, Object};

use super::bindings::gadget::{Dial, Gadget, Mixer, Row, Table, numbers};
use crate::support::{boom, brief, panic_of, scenario};

#[test]
fn variadic_options_are_typed() -> Result<(), Error> {
    let gadget = Gadget::new()?;
    gadget.set_speed(2.5)?;
    gadget.set_label(&"l".repeat(3))?;
    gadget.on_tick(|_, value| value * 2)?;
    assert_eq!((gadget.speed(), gadget.tick()), (Ok(2.5), Ok(23)));
    assert_eq!(numbers::sum(1, 20), 121);
    Ok(())
}

#[test]
fn a_caller_cannot_choose_what_a_variadic_function_reads() -> Result<(), Error> {
    let gadget = Gadget::new()?;
    assert_eq!(gadget.log("%s%n%s"), Ok(6));
    #[expect(deprecated)]
    let unchecked = gadget.set_anything(5);
    assert_eq!(brief(unchecked), "Unchecked");
    Ok(())
}

#[test]
fn an_error_can_name_the_c_function() {
    let error = Gadget::new().unwrap().act(9).unwrap_err();
    assert_eq!(error.message(), Some("gadget_act failed"));
}

#[test]
fn a_callback_goes_in_a_struct_that_c_copies() {
    scenario(|_| {
        let gadget = Gadget::new().unwrap();
        gadget.feed(4, |_, size| size + 1).unwrap();
        assert_eq!(gadget.pull(), Ok(5));
        gadget.feed(0, |_, _| boom("read")).unwrap();
        assert_eq!(panic_of(|| gadget.pull()), "read");
    });
}

#[test]
fn a_struct_that_c_keeps_outlasts_the_call_that_replaces_it() {
    scenario(|_| {
        let gadget = Gadget::new().unwrap();
        let replace = |gadget: &Gadget, value| {
            gadget.hook(|_, _| 20, |_, value| value + 300).unwrap();
            value
        };
        gadget.hook(replace, |_, _| 0).unwrap();
        assert_eq!([gadget.work(), gadget.work()], [Ok(301), Ok(320)]);
    });
}

#[test]
fn a_call_is_forbidden_in_one_callback_only() {
    scenario(|log| {
        let gadget = Gadget::new().unwrap();
        let try_both = |name| {
            let probe = log.probe(name);
            move |gadget: &Gadget, _| {
                probe.saw(format_args!("{} and {}", brief(gadget.tick()), brief(gadget.pull())));
                0
            }
        };
        gadget.hook(try_both("before"), try_both("after")).unwrap();
        gadget.work().unwrap();
        log.expect(&["before saw 0 and 0", "after saw in callback and 0"]);
        gadget.close();
        log.expect(&["before dropped", "after dropped"]);
    });
}

#[test]
fn several_borrowing_closures_share_one_user_data() {
    let (gadget, other, mut calls) = (Gadget::new().unwrap(), Gadget::new().unwrap(), Vec::new());
    let first = |value| {
        calls.extend([brief(gadget.pull()), brief(other.pull())]);
        value + 2
    };
    assert_eq!(gadget.fold(first, |value| value * 10), Ok(20));
    assert_eq!(calls, ["in callback", "0"]);
    assert_eq!(panic_of(|| gadget.fold(|_| boom("first"), |_| unreachable!())), "first");
}

#[test]
fn a_getter_on_a_context_finds_the_closures_of_each_registration() {
    scenario(|_| {
        let gadget = Gadget::new().unwrap();
        for (id, by) in [(0, 1), (1, 10), (0, 100)] {
            gadget.action(id, move |_, context| context.add(by).unwrap(), move |_, context| context.add(2 * by).unwrap()).unwrap();
        }
        assert_eq!([gadget.act(0), gadget.act(1)], [Ok(300), Ok(30)]);
        gadget.action(1, |gadget, _| gadget.close(), |_, _| unreachable!()).unwrap();
        assert_eq!(gadget.act(1), Ok(0));
    });
}

#[test]
fn a_table_serves_every_child_whose_user_data_has_only_a_setter() {
    scenario(|_| {
        let table = Table::new().unwrap();
        let (plain, special) = (Row::new(&table).unwrap(), Row::new(&table).unwrap());
        let id = special.id();
        table.on_change(move |_, row, value| if row.id() == id { value * 10 } else { value }).unwrap();
        special.on_select(|_, _| 100).unwrap();
        assert_eq!([plain.change(2), special.change(2)], [Ok(2), Ok(120)]);
        table.on_change(|table, _, _| {
            table.close();
            5
        })
        .unwrap();
        assert_eq!(special.change(2), Ok(4));
        assert!(!plain.is_open());
    });
}

#[test]
fn a_callback_and_its_bytes_go_in_members_of_the_object() {
    scenario(|_| {
        let dial = Dial::new().unwrap();
        dial.set_face(&[3, 9].repeat(2)).unwrap();
        dial.set_turned(|_, last| last + 1).unwrap();
        assert_eq!(dial.turn(), Ok(10));
    });
}

#[test]
fn a_callback_shares_the_user_data_of_its_objects_constructor() {
    scenario(|_| {
        let (first, second) = (Mixer::new().unwrap(), Mixer::new().unwrap());
        first.on_sum(|_, sum| sum + 1).unwrap();
        second.on_sum(|_, sum| sum + 2).unwrap();
        assert_eq!([first.mix(), second.mix()], [Ok(1), Ok(2)]);
    });
}

#[test]
fn each_struct_that_starts_a_stream_has_a_closure_of_its_own() {
    scenario(|_| {
        let (mixer, factor) = (Mixer::new().unwrap(), Rc::new(10));
        let held = Rc::clone(&factor);
        let first = mixer.add(2, move |_, size| size * *held).unwrap();
        mixer.add(3, |_, size| size).unwrap();
        assert!(mixer.add(4, |_, size| size).is_err());
        assert_eq!((mixer.mix(), Rc::strong_count(&factor)), (Ok(23), 2));
        mixer.remove(first).unwrap();
        assert_eq!((mixer.mix(), Rc::strong_count(&factor)), (Ok(3), 1));
    });
}
