//! The example of `docs/by-hand.md`.

use std::ffi::{CStr, c_char, c_void};

use uv_codegen_runtime::{Error, raw};

use super::bindings::gadget::gadget::NAME_SLOT;
use super::bindings::gadget::{Gadget, check, sys};
use crate::support::{boom, brief, panic_of, scenario};

type Result<T> = std::result::Result<T, Error>;

impl Gadget {
    /// Has `name` say what the gadget is called, whenever C asks.
    pub fn on_name(&self, mut name: impl FnMut(&Self) -> &'static CStr + 'static) -> Result<()> {
        unsafe extern "C" fn trampoline(data: *mut c_void) -> *const c_char {
            // SAFETY: `data` is the gadget's, and the slot's closure has these types.
            unsafe { NAME_SLOT.fire(data, (), std::ptr::null()) }
        }

        raw::call(self, |gadget| {
            // SAFETY: the spec lists this slot, and only this function uses it.
            let staged = unsafe { NAME_SLOT.set(self, move |this, ()| name(this).as_ptr()) }?;
            let data = raw::user_data(self);
            // SAFETY: the gadget is open, and its user data is valid until it is freed.
            check(unsafe { sys::gadget_on_name(gadget, Some(trampoline), data) })?;
            staged.commit();
            Ok(())
        })?
    }
}

#[test]
fn the_page_shows_this_code() {
    let page = include_str!("../../../docs/by-hand.md");
    let example = page.split("```rust,ignore\n").nth(1).unwrap();
    assert!(include_str!("by_hand.rs").contains(example.split("```").next().unwrap()));
}

#[test]
fn a_hand_written_callback_may_panic_and_close_its_object() {
    scenario(|log| {
        let (gadget, probe) = (Gadget::new().unwrap(), log.probe("name"));
        gadget.on_name(|_| boom("name")).unwrap();
        assert_eq!(panic_of(|| gadget.name_length()), "name");
        let close = move |gadget: &Gadget| {
            gadget.close();
            probe.saw("its end");
            c"four"
        };
        gadget.on_name(close).unwrap();
        assert_eq!(gadget.name_length(), Ok(4));
        log.expect(&["name saw its end", "name dropped"]);
        assert_eq!(brief(gadget.on_name(|_| c"")), "closed");
    });
}
