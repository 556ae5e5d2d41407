//! The hidden module is out of sight but not out of reach, so whatever in it could break a cell's
//! invariants needs `unsafe`.
//!
//! ```
//! use uv_codegen_runtime::v1::*;
//! unsafe fn trusted<H: Concrete>(any: &Obj, at: &'static std::panic::Location<'static>) {
//!     unsafe {
//!         Unborn::<H>::new(any.clone(), at);
//!         Unborn::<H>::on_thread(at);
//!         Unborn::<H>::new_loop(at);
//!         any.domain().unfinished();
//!         any.domain().set_stop(Box::new(|| {}));
//!     }
//! }
//! ```
//!
//! A cell with the wrong owner, or none:
//!
//! ```compile_fail,E0133
//! use uv_codegen_runtime::v1::*;
//! fn forge<H: Concrete>(any: &Obj, at: &'static std::panic::Location<'static>) {
//!     Unborn::<H>::new(any.clone(), at);
//! }
//! ```
//!
//! ```compile_fail,E0133
//! use uv_codegen_runtime::v1::*;
//! fn forge<H: Concrete>(at: &'static std::panic::Location<'static>) {
//!     Unborn::<H>::on_thread(at);
//! }
//! ```
//!
//! ```compile_fail,E0133
//! use uv_codegen_runtime::v1::*;
//! fn forge<H: Concrete>(at: &'static std::panic::Location<'static>) {
//!     Unborn::<H>::new_loop(at);
//! }
//! ```
//!
//! A request, whose owner could be borrowed across its end:
//!
//! ```compile_fail,E0133
//! fn reach(any: &impl uv_codegen_runtime::Object) {
//!     any.obj().domain().unfinished();
//! }
//! ```
//!
//! Code that would unwind into C:
//!
//! ```compile_fail,E0133
//! fn plant(any: &impl uv_codegen_runtime::Object) {
//!     any.obj().domain().set_stop(Box::new(|| panic!()));
//! }
//! ```
//!
//! A type that passes for a reference to a cell:
//!
//! ```compile_fail,E0277
//! #[derive(Clone)]
//! struct Forged(usize);
//! uv_codegen_runtime::v1::object!(Forged);
//! ```
