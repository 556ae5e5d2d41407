//! Calls that C cannot take at every moment, and a callback that answers by a call.

use std::cell::RefCell;

use uv_codegen_runtime::{Object, Weak};

use super::bindings::vault::{Audit, Clerk, Vault};
use crate::support::{Probe, boom, brief, panic_of, scenario};

thread_local! {
    /// How even a closure that is `Send` can reach an object.
    static VAULT: RefCell<Weak<Vault>> = const { RefCell::new(Weak::new()) };
}

fn reachable_vault() -> Vault {
    let vault = Vault::new().unwrap();
    VAULT.set(vault.downgrade());
    vault
}

/// Calls into the vault, when asked to and when it is dropped.
struct Visitor(Probe);

impl Visitor {
    fn visit(&self) {
        if let Some(vault) = VAULT.with_borrow(Weak::upgrade).filter(Vault::is_open) {
            self.0.saw(brief(vault.fail(0)));
        }
    }
}

impl Drop for Visitor {
    fn drop(&mut self) {
        self.visit();
    }
}

#[test]
fn an_object_that_is_not_reentrant_refuses_itself_but_not_its_kin() {
    scenario(|log| {
        let vault = Vault::new().unwrap();
        let clerks = [(); 2].map(|()| Clerk::new(&vault).unwrap());
        let (weak, probe) = (clerks.each_ref().map(Object::downgrade), log.probe("serve"));
        vault
            .serve(move |_, ticket| {
                let outcomes = weak
                    .each_ref()
                    .map(|clerk| brief(clerk.upgrade().unwrap().work()));
                probe.saw(outcomes.join(", "));
                ticket.answer(7);
            })
            .unwrap();
        for _ in 0..2 {
            assert_eq!(clerks[0].work(), Ok(7));
            log.expect(&[
                "serve saw in callback, in callback",
                "serve saw in callback, 7",
            ]);
        }
        vault.close();
        log.expect(&["serve dropped"]);
    });
}

#[test]
fn a_call_answers_for_a_closure_that_panics() {
    scenario(|_| {
        let vault = Vault::new().unwrap();
        let clerk = Clerk::new(&vault).unwrap();
        vault.serve(|_, _| boom("serve")).unwrap();
        assert_eq!(panic_of(|| clerk.work()), "serve");
        // The panic hides the answer from a wrapper, so this asks C.
        let answer = std::cell::Cell::new(0);
        let work = || {
            uv_codegen_runtime::raw::call(&clerk, |raw| {
                // SAFETY: the clerk is open, and not at work.
                answer.set(unsafe { super::bindings::vault::sys::clerk_work(raw) });
            })
        };
        assert_eq!(panic_of(work), "serve");
        assert_eq!(answer.get(), 9);
    });
}

#[test]
fn a_closure_that_c_releases_is_dropped_only_after_the_call() {
    scenario(|log| {
        let vault = reachable_vault();
        let (server, alarm) = (Visitor(log.probe("server")), Visitor(log.probe("alarm")));
        vault.serve(move |_, _| server.visit()).unwrap();
        vault.alarm(move || alarm.visit()).unwrap();
        vault.serve(|_, _| {}).unwrap();
        log.expect(&["server saw ()", "server dropped"]);
        vault.alarm(|| {}).unwrap();
        log.expect(&["alarm saw ()", "alarm dropped"]);
    });
}

#[test]
fn a_callback_for_any_thread_forbids_calls_on_the_objects_own() {
    scenario(|log| {
        let vault = reachable_vault();
        let visitor = Visitor(log.probe("alarm"));
        vault.alarm(move || visitor.visit()).unwrap();
        vault.ring().unwrap();
        vault.close();
        log.expect(&["alarm saw in callback", "alarm dropped"]);
    });
}

#[test]
fn a_removal_drops_the_closure_in_a_slot_even_while_it_runs() {
    scenario(|log| {
        let vault = Vault::new().unwrap();
        let probe = log.probe("idle");
        vault.bell(move |_| probe.saw("")).unwrap();
        vault.remove_bell().unwrap();
        log.expect(&["idle dropped"]);
        let probe = log.probe("running");
        vault
            .bell(move |vault| probe.saw(brief(vault.remove_bell())))
            .unwrap();
        vault.ring().unwrap();
        log.expect(&["running saw ()", "running dropped"]);
    });
}

#[test]
fn a_child_that_locks_its_parent_has_it_to_itself() {
    scenario(|_| {
        let vault = Vault::new().unwrap();
        let (kept, dropped) = (Clerk::new(&vault).unwrap(), Clerk::new(&vault).unwrap());
        let audit = Audit::new(&vault).unwrap();
        let refusals = [
            brief(vault.ring()),
            brief(kept.work()),
            brief(Audit::new(&vault)),
        ];
        assert_eq!(refusals, ["in use"; 3]);
        drop(dropped);
        assert_eq!(audit.clerks(), Ok(2));
        drop(audit);
        assert_eq!(kept.work(), Ok(0));

        let audit = Audit::new(&vault).unwrap();
        assert_eq!(audit.clerks(), Ok(1));
        vault.close();
        assert_eq!(brief(audit.clerks()), "closed");
    });
}

#[test]
fn an_error_does_not_take_the_words_of_an_older_one() {
    scenario(|_| {
        let vault = Vault::new().unwrap();
        assert_eq!(
            vault.fail(2).unwrap_err().message(),
            Some("an even failure")
        );
        assert_eq!(vault.fail(3).unwrap_err().message(), None);
    });
}

#[test]
fn a_length_that_moves_its_text_is_asked_for_first() {
    scenario(|_| {
        let vault = Vault::new().unwrap();
        let serve = vault.serve(|_, ticket| ticket.answer((ticket.text() == "stamped").into()));
        assert_eq!(serve.and(Clerk::new(&vault).unwrap().work()), Ok(1));
    });
}
