//! Options, results and header lists.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::Duration;

use curl_example::{Easy, Flow, HeaderList, Object, Refusal, Trace, code};

use crate::support::{LARGE, body_of, refusal, with_server};

#[test]
fn a_transfer_reports_what_it_found() {
    with_server(|server| {
        let easy = server.easy("/moved");
        easy.set_follow_redirects(true)?;
        let body = body_of(&easy);
        assert_eq!((easy.content_type()?, easy.content_length()?), (None, None));
        easy.perform()?;
        assert_eq!(body.take(), "/here");
        assert_eq!((easy.status()?, easy.redirect_count()?), (200, 1));
        assert_eq!(easy.effective_url()?, server.url("/here"));
        assert_eq!(easy.content_type()?.as_deref(), Some("text/plain"));
        assert_eq!((easy.content_length()?, easy.downloaded()?), (Some(5), 5));
        assert!(easy.total_time()? > Duration::ZERO);
        Ok(())
    });
}

#[test]
fn failures_have_libcurls_code_and_words() {
    with_server(|server| {
        let easy = server.easy("/missing");
        easy.set_fail_on_error(true)?;
        let error = easy.perform().unwrap_err();
        assert_eq!(error.code(), Some(code::HTTP_RETURNED_ERROR.into()));
        assert_eq!(error.message(), Some("HTTP response code said error"));
        easy.set_url(&server.url("/silent"))?;
        easy.set_timeout(Duration::from_nanos(1))?;
        assert_eq!(
            easy.perform().unwrap_err().code(),
            Some(code::TIMED_OUT.into())
        );
        assert_eq!(easy.set_url("a\0b"), Err(Refusal::InteriorNul.into()));
        assert_eq!(
            easy.set_timeout(Duration::MAX),
            Err(Refusal::OutOfRange.into())
        );
        Ok(())
    });
}

#[test]
fn text_and_bodies_are_copied() {
    with_server(|server| {
        let easy = server.easy("/echo");
        let echo = body_of(&easy);
        easy.set_user_agent(&"tester".to_uppercase())?;
        easy.set_method(Some("PATCH"))?;
        for body in ["a\0b", "longer than the first", ""] {
            easy.set_body(&Vec::from(body))?;
            easy.perform()?;
            let echo = echo.take();
            assert!(
                echo.starts_with("PATCH /echo") && echo.contains("User-Agent: TESTER"),
                "{echo}"
            );
            assert_eq!(echo.split_once("\r\n\r\n").unwrap().1, body);
        }
        Ok(())
    });
}

#[test]
fn a_read_callback_cannot_claim_more_than_its_buffer() {
    with_server(|server| {
        let easy = server.easy("/echo");
        let echo = body_of(&easy);
        easy.set_upload(true)?;
        easy.set_upload_size(6)?;
        easy.set_headers(&HeaderList::new("Expect:")?)?;
        let mut rest = &b"upload"[..];
        easy.on_read(move |_, buffer| {
            Flow::Bytes(std::io::Read::read(&mut rest, &mut buffer[..1]).unwrap())
        })?;
        easy.perform()?;
        assert!(echo.take().ends_with("\r\n\r\nupload"));
        easy.on_read(|_, buffer| Flow::Bytes(buffer.len() + 1))?;
        assert_eq!(
            easy.perform().unwrap_err().code(),
            Some(code::ABORTED_BY_CALLBACK.into())
        );
        Ok(())
    });
}

#[test]
fn header_progress_and_debug_callbacks_see_the_transfer() {
    with_server(|server| {
        let (easy, seen) = (server.easy("/large"), Rc::new(RefCell::new(Vec::new())));
        let (headers, progress, traces) = (seen.clone(), seen.clone(), seen.clone());
        easy.on_header(move |_, line| {
            headers
                .borrow_mut()
                .push(String::from_utf8_lossy(line).into_owned());
            Flow::Bytes(line.len())
        })?;
        easy.on_progress(move |_, total, now, _, _| {
            progress.borrow_mut().push(format!("{now} of {total}"));
            ControlFlow::Continue(())
        })?;
        easy.on_debug(move |_, trace, bytes| {
            if trace == Trace::HeaderOut {
                traces
                    .borrow_mut()
                    .push(String::from_utf8_lossy(bytes).into_owned());
            }
        })?;
        easy.perform()?;
        for start in ["GET /large", "HTTP/1.1 200", &format!("{LARGE} of {LARGE}")] {
            assert!(
                seen.borrow().iter().any(|it| it.starts_with(start)),
                "{start}"
            );
        }
        easy.on_progress(|_, _, _, _, _| ControlFlow::Break(()))?;
        assert_eq!(
            easy.perform().unwrap_err().code(),
            Some(code::ABORTED_BY_CALLBACK.into())
        );
        Ok(())
    });
}

#[test]
fn a_header_list_outlives_its_drop_and_its_close_while_it_is_in_use() {
    with_server(|server| {
        for closes in [false, true] {
            let (easy, list) = (server.easy("/echo"), HeaderList::new("X-One: 1")?);
            let (echo, weak) = (body_of(&easy), list.downgrade());
            list.append("X-Two: 2")?;
            easy.set_headers(&list)?;
            if closes {
                list.close();
                assert_eq!(refusal(list.append("X-Three: 3")), "closed");
            }
            drop(list);
            easy.perform()?;
            assert!(echo.take().contains("X-One: 1\r\nX-Two: 2\r\n"));
            assert!(weak.upgrade().is_some());
            easy.clear_headers()?;
            assert!(weak.upgrade().is_none());
            easy.perform()?;
            assert!(!echo.take().contains("X-One"));
        }
        Ok(())
    });
}

#[test]
fn another_list_or_a_reset_releases_a_header_list() {
    with_server(|server| {
        let easy = server.easy("/echo");
        let give = || {
            let list = HeaderList::new("X-One: 1").unwrap();
            easy.set_headers(&list).unwrap();
            list.downgrade()
        };
        let (first, second) = (give(), give());
        assert!(first.upgrade().is_none() && second.upgrade().is_some());
        easy.reset()?;
        assert!(second.upgrade().is_none());
        Ok(())
    });
}

#[test]
fn a_copy_never_shares_a_callback() {
    with_server(|server| {
        let original = server.bare("/copied");
        let copy = Easy::copy_of(&original)?;
        let body = body_of(&copy);
        original.close();
        copy.perform()?;
        assert_eq!(body.take(), "/copied");
        assert_eq!(refusal(Easy::copy_of(&copy)), "in use");
        Ok(())
    });
}
