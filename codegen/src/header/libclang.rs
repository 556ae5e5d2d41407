//! The little of libclang that the survey needs, behind a safe face.
//!
//! Every call here rests on one invariant: a [`Cursor`], [`Type`] or [`File`] came from a [`Unit`]
//! that it borrows, on the thread that loaded libclang. libclang answers a question that does not
//! suit a value with an invalid value, of which any question may be asked in turn.

use std::ffi::{CStr, CString, c_int, c_uint};
use std::marker::PhantomData;
use std::ptr::null_mut;

use clang_sys as sys;

/// A parsed source file, without the bodies of its functions.
pub(super) struct Unit {
    index: sys::CXIndex,
    raw: sys::CXTranslationUnit,
}

/// A value of libclang's that is valid as long as its unit.
#[derive(Clone, Copy)]
pub(super) struct In<'unit, T>(T, PhantomData<&'unit Unit>);

pub(super) type Cursor<'unit> = In<'unit, sys::CXCursor>;
pub(super) type Type<'unit> = In<'unit, sys::CXType>;
pub(super) type File<'unit> = In<'unit, sys::CXFile>;

/// An error of the compiler's.
pub(super) struct Complaint {
    /// Its line, counted from 1, if it is in the main file.
    pub(super) line: Option<usize>,
    pub(super) message: String,
}

/// Methods that each ask libclang one thing about `self`, and pass the answer through `$wrap`.
macro_rules! questions {
    ($($(#[$doc:meta])* $name:ident -> $answer:ty = $wrap:expr, $function:ident;)*) => {$(
        $(#[$doc])*
        pub(super) fn $name(self) -> $answer {
            // SAFETY: the module's invariant.
            unsafe { $wrap(sys::$function(self.0)) }
        }
    )*};
}

fn within<'unit, T>(raw: T) -> In<'unit, T> {
    In(raw, PhantomData)
}

fn is_true(answer: c_uint) -> bool {
    answer != 0
}

/// # Safety
/// `string` came from libclang, and is not used again.
unsafe fn text(string: sys::CXString) -> String {
    // SAFETY: the characters are null or end in a NUL, and are copied before they are freed.
    unsafe {
        let start = sys::clang_getCString(string);
        let copy = (!start.is_null()).then(|| CStr::from_ptr(start).to_string_lossy().into_owned());
        sys::clang_disposeString(string);
        copy.unwrap_or_default()
    }
}

/// The file and line of a place, or of the use of the macro that it is in.
fn expanded(place: In<'_, sys::CXSourceLocation>) -> (File<'_>, usize) {
    let (mut file, mut line) = (null_mut(), 0);
    // SAFETY: the module's invariant; libclang skips the null places.
    unsafe {
        sys::clang_getExpansionLocation(place.0, &mut file, &mut line, null_mut(), null_mut())
    };
    (within(file), line as usize)
}

impl Unit {
    /// Parses `source` as the file `path`. libclang must be loaded.
    pub(super) fn parse(path: &str, source: &str, args: &[String]) -> Option<Self> {
        let (path, contents) = (CString::new(path).ok()?, CString::new(source).ok()?);
        let args: Vec<CString> = args
            .iter()
            .map(|arg| CString::new(&**arg).ok())
            .collect::<Option<_>>()?;
        let pointers = Vec::from_iter(args.iter().map(|arg| arg.as_ptr()));
        let count = c_int::try_from(pointers.len()).ok()?;
        let mut unsaved = sys::CXUnsavedFile {
            Filename: path.as_ptr(),
            Contents: contents.as_ptr(),
            Length: source.len().try_into().ok()?,
        };
        let options = sys::CXTranslationUnit_SkipFunctionBodies
            | sys::CXTranslationUnit_DetailedPreprocessingRecord;
        // SAFETY: each pointer is to as much as its count says, and libclang copies what it keeps.
        let unit = unsafe {
            let index = sys::clang_createIndex(0, 0);
            let (path, args) = (path.as_ptr(), pointers.as_ptr());
            let raw =
                sys::clang_parseTranslationUnit(index, path, args, count, &mut unsaved, 1, options);
            Self { index, raw }
        };
        (!unit.raw.is_null()).then_some(unit)
    }

    pub(super) fn root(&self) -> Cursor<'_> {
        // SAFETY: the unit is alive.
        within(unsafe { sys::clang_getTranslationUnitCursor(self.raw) })
    }

    pub(super) fn complaints(&self) -> Vec<Complaint> {
        // SAFETY: the unit is alive, and each diagnostic is freed after its last use.
        unsafe {
            let complaint = |index| {
                let raw = sys::clang_getDiagnostic(self.raw, index);
                let is_error = sys::clang_getDiagnosticSeverity(raw) >= sys::CXDiagnostic_Error;
                let (file, line) = expanded(within(sys::clang_getDiagnosticLocation(raw)));
                let message = text(sys::clang_getDiagnosticSpelling(raw));
                sys::clang_disposeDiagnostic(raw);
                let line = (file.name() == self.root().name()).then_some(line);
                is_error.then_some(Complaint { line, message })
            };
            (0..sys::clang_getNumDiagnostics(self.raw))
                .filter_map(complaint)
                .collect()
        }
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        // SAFETY: nothing borrows the unit any more, and it goes before its index. Null is allowed.
        unsafe {
            sys::clang_disposeTranslationUnit(self.raw);
            sys::clang_disposeIndex(self.index);
        }
    }
}

impl<'unit> Cursor<'unit> {
    questions! {
        name -> String = text, clang_getCursorSpelling;
        /// For a parameter, the type as it was written: an array is not yet a pointer.
        ty -> Type<'unit> = within, clang_getCursorType;
        aliased -> Type<'unit> = within, clang_getTypedefDeclUnderlyingType;
        included -> File<'unit> = within, clang_getIncludedFile;
        is_inline -> bool = is_true, clang_Cursor_isFunctionInlined;
        is_variadic -> bool = is_true, clang_Cursor_isVariadic;
        has_attributes -> bool = is_true, clang_Cursor_hasAttrs;
        is_static -> bool = |linkage| linkage == sys::CXLinkage_Internal, clang_getCursorLinkage;
        is_visible -> bool = |seen| seen == sys::CXVisibility_Default, clang_getCursorVisibility;
        /// The file that declares this, or that uses the macro which does.
        file -> File<'unit> = |place| expanded(within(place)).0, clang_getCursorLocation;
    }

    pub(super) fn kind(self) -> sys::CXCursorKind {
        self.0.kind
    }

    pub(super) fn children(self) -> Vec<Self> {
        extern "C" fn push(
            child: sys::CXCursor,
            _parent: sys::CXCursor,
            list: sys::CXClientData,
        ) -> sys::CXChildVisitResult {
            // SAFETY: `list` is the vector below, which nothing else uses during the visit.
            unsafe { &mut *list.cast::<Vec<Cursor<'_>>>() }.push(within(child));
            sys::CXChildVisit_Continue
        }
        let mut list: Vec<Self> = Vec::new();
        // SAFETY: the module's invariant; `push` gets the type that it expects.
        unsafe { sys::clang_visitChildren(self.0, push, (&raw mut list).cast()) };
        list
    }

    /// The parameters of a function.
    pub(super) fn params(self) -> Vec<Self> {
        // SAFETY: the module's invariant.
        unsafe {
            let count = c_uint::try_from(sys::clang_Cursor_getNumArguments(self.0)).unwrap_or(0);
            Vec::from_iter((0..count).map(|at| within(sys::clang_Cursor_getArgument(self.0, at))))
        }
    }

    /// The declaration with its attributes, and its macros expanded.
    pub(super) fn printed(self) -> String {
        // SAFETY: the module's invariant; a null policy is the unit's own.
        unsafe { text(sys::clang_getCursorPrettyPrinted(self.0, null_mut())) }
    }
}

impl<'unit> Type<'unit> {
    questions! {
        spelling -> String = text, clang_getTypeSpelling;
        /// With no typedef left in it, and no trace of which parameters were arrays.
        canonical -> Self = within, clang_getCanonicalType;
        declaration -> Cursor<'unit> = within, clang_getTypeDeclaration;
        named -> Self = within, clang_Type_getNamedType;
        pointee -> Self = within, clang_getPointeeType;
        element -> Self = within, clang_getArrayElementType;
        returns -> Self = within, clang_getResultType;
        length -> Option<usize> = |length| usize::try_from(length).ok(), clang_getArraySize;
    }

    pub(super) fn kind(self) -> sys::CXTypeKind {
        self.0.kind
    }

    /// The parameters of a function type, as they were written.
    pub(super) fn params(self) -> Vec<Self> {
        // SAFETY: the module's invariant.
        unsafe {
            let count = c_uint::try_from(sys::clang_getNumArgTypes(self.0)).unwrap_or(0);
            Vec::from_iter((0..count).map(|at| within(sys::clang_getArgType(self.0, at))))
        }
    }
}

impl File<'_> {
    questions! {
        /// One of the paths by which the file was reached.
        name -> String = text, clang_getFileName;
    }
}

/// Whether two are one file, by whatever paths.
impl PartialEq for File<'_> {
    fn eq(&self, other: &Self) -> bool {
        // SAFETY: the module's invariant. Null is allowed.
        unsafe { sys::clang_File_isEqual(self.0, other.0) != 0 }
    }
}
