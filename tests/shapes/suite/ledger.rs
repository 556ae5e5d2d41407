//! Every way in which a hold can end.

use uv_codegen_runtime::{Error, Object};

use super::bindings::ledger::{Account, Ledger, accounts};
use crate::support::{Bomb, Log, boom, brief, panic_of, scenario};

fn times(log: &Log, name: &'static str, factor: i32) -> impl FnMut(&Ledger, i32) -> i32 + use<> {
    let probe = log.probe(name);
    move |_, amount| {
        let _held = &probe;
        amount * factor
    }
}

fn account(balance: i32) -> Account {
    Account::new(balance).unwrap()
}

#[test]
fn text_and_bytes_last_until_they_are_replaced_or_removed() -> Result<(), Error> {
    let ledger = Ledger::new()?;
    ledger.set_title(&"long".repeat(2))?;
    ledger.set_note(0, &b"a".repeat(2))?;
    ledger.set_note(1, &b"c".repeat(3))?;
    assert_eq!(ledger.total(), Ok(13));
    ledger.set_title(&"t".repeat(3))?;
    ledger.set_note(0, "f".to_uppercase().as_bytes())?;
    assert_eq!(brief(ledger.set_note(9, b"refused")), "code -1");
    assert_eq!(ledger.total(), Ok(7));
    ledger.clear_title()?;
    assert_eq!(ledger.total(), Ok(4));
    Ok(())
}

#[test]
fn each_key_has_a_closure_of_its_own() {
    scenario(|log| {
        let ledger = Ledger::new().unwrap();
        ledger.define("a", times(log, "first a", 2)).unwrap();
        ledger.define("b", times(log, "b", 10)).unwrap();
        assert_eq!(ledger.apply(1), Ok(12));
        ledger.define("a", times(log, "second a", 3)).unwrap();
        log.expect(&["first a dropped"]);
        assert_eq!(brief(ledger.define("far too long", times(log, "refused", 0))), "code -1");
        ledger.undefine("b").unwrap();
        log.expect(&["refused dropped", "b dropped"]);
        assert_eq!(ledger.apply(1), Ok(3));
        ledger.close();
        log.expect(&["second a dropped"]);
    });
}

#[test]
fn each_notified_registration_has_a_closure_of_its_own() {
    scenario(|log| {
        let ledger = Ledger::new().unwrap();
        ledger.entrust("a", times(log, "first a", 2)).unwrap();
        ledger.entrust("b", times(log, "b", 10)).unwrap();
        ledger.entrust("a", times(log, "second a", 3)).unwrap();
        assert_eq!(brief(ledger.entrust("", times(log, "refused", 0))), "code -1");
        log.expect(&["first a dropped", "refused dropped"]);
        assert_eq!(ledger.apply(1), Ok(13));
        drop(ledger);
        log.expect(&["second a dropped", "b dropped"]);
    });
}

#[test]
fn a_number_that_c_returns_can_be_the_key() {
    scenario(|log| {
        let ledger = Ledger::new().unwrap();
        let [a, _] = [("a", 2), ("b", 10)].map(|(name, by)| ledger.subscribe(times(log, name, by)).unwrap());
        assert_eq!(brief(ledger.unsubscribe(3)), "code -1");
        ledger.unsubscribe(a).unwrap();
        log.expect(&["a dropped"]);
        assert_eq!(ledger.apply(1), Ok(10));
        drop(ledger);
        log.expect(&["b dropped"]);
    });
}

#[test]
fn a_closure_that_removes_or_replaces_itself_lasts_until_c_returns() {
    scenario(|log| {
        let (ledger, probe, inner) = (Ledger::new().unwrap(), log.probe("old"), log.clone());
        let rule = move |ledger: &Ledger, _| {
            ledger.define("a", times(&inner, "new", 5)).unwrap();
            ledger.undefine("a").unwrap();
            probe.saw("its end");
            1
        };
        ledger.define("a", rule).unwrap();
        assert_eq!(ledger.apply(1), Ok(1));
        log.expect(&["old saw its end", "old dropped", "new dropped"]);
    });
}

#[test]
fn a_keyed_closure_may_panic_when_it_runs_and_when_it_is_dropped() {
    scenario(|log| {
        let (ledger, bomb) = (Ledger::new().unwrap(), Bomb);
        let rule = move |_: &Ledger, _| {
            let _held = &bomb;
            boom("rule")
        };
        ledger.define("a", rule).unwrap();
        assert_eq!(panic_of(|| ledger.apply(1)), "rule");
        assert_eq!(panic_of(|| ledger.define("a", times(log, "next", 2))), "bomb");
        assert_eq!(ledger.apply(1), Ok(2));
        drop(ledger);
        log.expect(&["next dropped"]);
    });
}

#[test]
fn what_is_added_and_removed_does_not_pile_up() {
    scenario(|_| {
        let ledger = Ledger::new().unwrap();
        for balance in 0..50 {
            let (added, preferred) = (account(balance), account(100));
            ledger.attach(&added).unwrap();
            ledger.prefer(&preferred).unwrap();
            assert_eq!(ledger.total(), Ok(balance + 100));
            ledger.detach(&added).unwrap();
        }
        assert_eq!(accounts::count(), 1);
    });
}

#[test]
fn a_closed_object_waits_for_its_removal_and_can_still_be_removed() {
    scenario(|_| {
        let (ledger, held) = (Ledger::new().unwrap(), account(7));
        ledger.attach(&held).unwrap();
        held.close();
        assert_eq!((ledger.total(), accounts::count()), (Ok(7), 1));
        ledger.detach(&held).unwrap();
        assert_eq!(accounts::count(), 0);
        assert_eq!(brief(ledger.detach(&held)), "closed");
    });
}

#[test]
fn a_holder_at_any_depth_outlasts_a_callback_of_what_it_holds() {
    for depth in [1, 2] {
        scenario(|log| {
            let (ledger, near, far) = (Ledger::new().unwrap(), account(1), account(2));
            ledger.attach(&near).unwrap();
            near.back(&far).unwrap();
            let touched = if depth == 1 { &near } else { &far };
            let (holders, probe) = ((ledger.clone(), near.clone()), log.probe("watch"));
            let close = move |this: &Account| {
                holders.0.close();
                holders.1.close();
                this.close();
                probe.saw(accounts::count());
            };
            touched.watch(close).unwrap();
            touched.touch().unwrap();
            log.expect(&["watch saw 2", "watch dropped"]);
            assert!(!ledger.is_open());
        });
    }
}

#[test]
fn a_request_holds_text_and_objects_until_its_callback() {
    scenario(|log| {
        let (ledger, audited, probe) = (Ledger::new().unwrap(), account(10), log.probe("audit"));
        ledger.audit(&"m".repeat(3), &audited, move |_, sum| probe.saw(sum)).unwrap();
        assert_eq!(brief(ledger.audit("", &account(1), |_, _| unreachable!())), "code -1");
        audited.close();
        assert_eq!(accounts::count(), 1);
        ledger.settle().unwrap();
        log.expect(&["audit saw 13", "audit dropped"]);
        assert_eq!(accounts::count(), 0);
    });
}

#[test]
fn an_object_that_is_given_away_is_closed_and_not_freed_again() {
    scenario(|_| {
        let (ledger, empty, held, given) = (Ledger::new().unwrap(), account(0), account(1), account(2));
        ledger.attach(&held).unwrap();
        assert_eq!(brief(ledger.absorb(&empty)), "code -1");
        assert_eq!(brief(ledger.absorb(&held)), "in use");
        ledger.absorb(&given).unwrap();
        assert_eq!([&empty, &held, &given].map(Object::is_open), [true, true, false]);
    });
    assert_eq!(accounts::count(), 0);
}

#[test]
fn a_copy_never_shares_a_closure() {
    scenario(|_| {
        let original = account(1);
        Account::copy(&original).unwrap().touch().unwrap();
        original.watch(|_| unreachable!()).unwrap();
        assert_eq!(brief(Account::copy(&original)), "in use");
        Account::like(&original).unwrap().touch().unwrap();
    });
}
