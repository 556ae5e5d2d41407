//! Entries of the user and group databases.

use std::ffi::{OsString, c_ulong};
use std::path::PathBuf;

use super::text;

/// A user's account.
#[doc(alias = "uv_passwd_t")]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct User {
    /// The login name.
    pub name: OsString,
    /// The user's id.
    pub uid: u32,
    /// The id of the user's primary group.
    pub gid: u32,
    /// The home directory, whatever `HOME` says.
    pub home_dir: PathBuf,
    /// The login shell.
    pub shell: PathBuf,
}

impl User {
    /// # Safety
    ///
    /// libuv has filled `raw` in, and not yet freed it.
    pub(crate) unsafe fn new(raw: &uv_sys::uv_passwd_t) -> Self {
        // SAFETY: the caller's promise.
        let [name, home_dir, shell] =
            [raw.username, raw.homedir, raw.shell].map(|text| unsafe { text::copy(text) });
        Self {
            name,
            uid: id(raw.uid),
            gid: id(raw.gid),
            home_dir: home_dir.into(),
            shell: shell.into(),
        }
    }
}

crate::sys::unix_only! {
    /// A group of users.
    #[doc(alias = "uv_group_t")]
    #[derive(Clone, Debug, PartialEq, Eq)]
    #[non_exhaustive]
    pub struct Group {
        /// The group's name.
        pub name: OsString,
        /// The group's id.
        pub gid: u32,
        /// The users that it lists, which need not include those whose primary group it is.
        pub members: Vec<OsString>,
    }
}

crate::sys::unix_only! {
    impl Group {
        /// # Safety
        ///
        /// libuv has filled `raw` in, and not yet freed it.
        pub(crate) unsafe fn new(raw: &uv_sys::uv_group_t) -> Self {
            // SAFETY: the caller's promise; the array of members ends with null.
            unsafe {
                let members = (0..).map(|index| *raw.members.add(index));
                let members = members.take_while(|member| !member.is_null());
                Self {
                    name: text::copy(raw.groupname),
                    gid: id(raw.gid),
                    members: members.map(|member| text::copy(member)).collect(),
                }
            }
        }
    }
}

/// libuv widened it from the system's 32 bits.
fn id(wide: c_ulong) -> u32 {
    wide as _
}
