//! An open file, and what every response says about it.

use std::fs::File;

use uv_safe::fs::Metadata;

use crate::conditions::Validators;
use crate::content::Content;
use crate::date::Date;

pub(crate) struct Document {
    pub(crate) file: File,
    pub(crate) metadata: Metadata,
    pub(crate) content: Content,
    pub(crate) validators: Validators,
    /// The header fields that go with its bytes, whether all of them or some.
    pub(crate) fields: String,
}

impl Document {
    pub(crate) fn new(file: File, metadata: Metadata, content: Content) -> Self {
        let validators = Validators::of(&metadata, Date::now());
        let mut fields = String::with_capacity(128);
        fields.push_str("Accept-Ranges: bytes\r\n");
        if let Some(modified) = validators.modified {
            fields.extend(["Last-Modified: ", &modified.to_string(), "\r\n"]);
        }
        if content.is_gzipped {
            fields.push_str("Content-Encoding: gzip\r\n");
        }
        Self {
            file,
            metadata,
            content,
            validators,
            fields,
        }
    }
}
