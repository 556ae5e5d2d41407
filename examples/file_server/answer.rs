//! Chooses the response to a request, given what its path led to.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::sync::Arc;

use uv_safe::{ErrorCode, Result};

use crate::conditions::Verdict;
use crate::date::Date;
use crate::document::Document;
use crate::ranges;
use crate::request::{Refusal, Request};
use crate::response::{Head, Response, Status};
use crate::site::{self, Found};

const HTML: &str = "text/html; charset=utf-8";
const UNMET: &str = "A precondition of the request does not hold.";

pub(crate) fn refusal(refusal: &Refusal) -> Response {
    Head::new(refusal.status, refusal.manner, Date::now()).explain(refusal.why)
}

pub(crate) fn request(request: &Request, found: Result<Found>) -> Response {
    let now = Date::now();
    let head = |status| Head::new(status, request.manner, now);
    match found {
        Ok(Found::File(document)) => file(request, &document, now),
        Ok(Found::Listing(page)) => match request.conditions.judge(None) {
            Verdict::Failed => head(Status::PRECONDITION_FAILED).explain(UNMET),
            Verdict::NotModified => head(Status::NOT_MODIFIED).without_body(),
            Verdict::Proceed => head(Status::OK).with_text(HTML, &page),
        },
        Ok(Found::FolderWithoutSlash) => head(Status::MOVED)
            .field("Location", &request.target.as_folder_url())
            .explain("The URL of a folder ends in a slash."),
        Err(error) if site::is_absent(&error) => {
            head(Status::NOT_FOUND).explain("There is no such file here.")
        }
        Err(error) if matches!(error.code(), ErrorCode::EACCES | ErrorCode::EPERM) => {
            head(Status::FORBIDDEN).explain("The server may not read this.")
        }
        Err(error) if site::is_passing(&error) => head(Status::UNAVAILABLE)
            .field("Retry-After", "1")
            .explain(&error.to_string()),
        Err(error) => head(Status::SERVER_ERROR).explain(&error.to_string()),
    }
}

fn file(request: &Request, document: &Arc<Document>, now: Date) -> Response {
    let (current, content) = (&document.validators, &document.content);
    let head = |status| Head::new(status, request.manner, now).field("ETag", &current.tag);
    match request.conditions.judge(Some(current)) {
        Verdict::Failed => return head(Status::PRECONDITION_FAILED).explain(UNMET),
        Verdict::NotModified => return head(Status::NOT_MODIFIED).without_body(),
        Verdict::Proceed => {}
    }
    let success = |status| head(status).fields(&document.fields);
    let (size, kind) = (document.metadata.len(), &content.kind);
    let describe = |span: &Range<u64>| format!("bytes {}-{}/{size}", span.start, span.end - 1);
    let range = request.conditions.range(current, now);
    // Ranges are defined for GET alone.
    let range = range.filter(|_| !request.manner.head_only);
    match range
        .and_then(|field| ranges::select(field, size))
        // A client would take the encoding to be that of the whole multipart body.
        .filter(|spans| spans.len() < 2 || !content.is_gzipped)
        .as_deref()
    {
        None => success(Status::OK).with_span(kind, document, 0..size),
        Some([]) => head(Status::UNSATISFIABLE)
            .display("Content-Range", format_args!("bytes */{size}"))
            .explain("The file has none of the bytes that were asked for."),
        Some([span]) => success(Status::PARTIAL_CONTENT)
            .field("Content-Range", &describe(span))
            .with_span(kind, document, span.clone()),
        Some(spans) => {
            // Random, so that no file can be written to contain it.
            let boundary = format!("{:016x}", RandomState::new().hash_one(size));
            let part = |span: &Range<u64>| {
                let fields = format!("Content-Type: {kind}\r\nContent-Range: {}", describe(span));
                let opening = format!("\r\n--{boundary}\r\n{fields}\r\n\r\n");
                (opening.into_bytes(), span.clone())
            };
            let end = (format!("\r\n--{boundary}--\r\n").into_bytes(), 0..0);
            let parts = spans.iter().map(part).chain([end]).collect();
            let kind = format!("multipart/byteranges; boundary={boundary}");
            success(Status::PARTIAL_CONTENT).with_parts(&kind, document, parts)
        }
    }
}
