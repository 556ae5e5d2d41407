//! Transfers on a loop.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::time::Duration;

use curl_example::{Client, Easy, Flow, TransferError, code};
use futures_lite::future::{or, poll_once};
use uv_safe::task::JoinSet;
use uv_safe::{Loop, LoopRef};

use crate::support::{CROWD, LARGE, Server, body_of, boom, expect_boom, with_server};

/// Runs `test`, after which the loop must drain although the client is still there.
fn with_client(test: impl AsyncFnOnce(&LoopRef, &Client, &Server) -> io::Result<()>) {
    with_server(|server| {
        let mut lp = Loop::new()?;
        let client = Client::new(&lp)?;
        lp.run_until(async |lp| test(lp, &client, server).await)??;
        lp.run()?;
        drop(client);
        Ok(lp.close()?)
    });
}

#[track_caller]
fn code_of<T: std::fmt::Debug>(outcome: Result<T, TransferError>) -> i32 {
    match outcome {
        Err(TransferError::Curl(error)) => error.code().unwrap().try_into().unwrap(),
        other => panic!("unexpected: {other:?}"),
    }
}

#[test]
fn fetches_run_at_once() {
    with_client(async |lp, client, server| {
        let mut fetches = JoinSet::new(lp);
        for number in 0..CROWD {
            let (client, path) = (client.clone(), format!("/together/{number}"));
            let easy = server.bare(&path);
            fetches.spawn(async move { (client.fetch(&easy).await.unwrap(), path) });
        }
        let fetched = fetches.join_all().await.unwrap();
        assert_eq!(fetched.len(), CROWD);
        for (response, path) in fetched {
            assert_eq!((response.status, response.body), (200, path.into_bytes()));
        }
        Ok(())
    });
}

#[test]
fn a_timeout_fails_a_fetch_and_leaves_the_handle_usable() {
    with_client(async |_, client, server| {
        let easy = server.bare("/silent");
        easy.set_timeout(Duration::from_millis(50))?;
        assert_eq!(code_of(client.fetch(&easy).await), code::TIMED_OUT);
        easy.set_timeout(Duration::from_secs(120))?;
        easy.set_url(&server.url("/large"))?;
        assert_eq!(client.fetch(&easy).await?.body.len(), LARGE);
        Ok(())
    });
}

#[test]
fn dropping_the_future_cancels_the_transfer() {
    with_client(async |_, client, server| {
        let (slow, quick) = (server.bare("/silent"), server.bare("/quick"));
        assert_eq!(
            or(client.fetch(&slow), client.fetch(&quick)).await?.body,
            b"/quick"
        );
        Ok(slow.reset()?)
    });
}

#[test]
fn a_second_fetch_of_one_handle_leaves_the_first_alone() {
    with_client(async |_, client, server| {
        let easy = server.bare("/first");
        let mut first = Box::pin(client.fetch(&easy));
        assert!(poll_once(&mut first).await.is_none());
        assert!(client.fetch(&easy).await.is_err());
        assert_eq!(first.await?.body, b"/first");
        Ok(())
    });
}

#[test]
fn a_callback_may_drop_another_transfers_future() {
    with_client(async |_, client, server| {
        let (slow, quick, other) = (
            server.bare("/silent"),
            server.bare("/quick"),
            client.clone(),
        );
        let mut future = Box::pin(async move { other.perform(&slow).await });
        assert!(poll_once(&mut future).await.is_none());
        let mut future = Some(future);
        quick.on_write(move |_, bytes| {
            drop(future.take());
            Flow::Bytes(bytes.len())
        })?;
        Ok(client.perform(&quick).await?)
    });
}

#[test]
fn closing_a_handle_in_its_callback_fails_its_future() {
    with_client(async |_, client, server| {
        let easy = server.bare("/large");
        easy.on_write(|easy, bytes| {
            easy.close();
            Flow::Bytes(bytes.len())
        })?;
        assert_eq!(code_of(client.perform(&easy).await), code::WRITE_ERROR);
        Ok(())
    });
}

#[test]
fn a_paused_transfer_resumes_from_a_task() {
    with_client(async |lp, client, server| {
        let (easy, resumed) = (server.bare("/large"), Rc::new(RefCell::new(None)));
        let (lp, task) = (lp.clone(), Rc::clone(&resumed));
        easy.on_write(move |easy: &Easy, _| {
            let easy = easy.clone();
            task.replace(Some(lp.spawn(async move {
                let body = body_of(&easy);
                easy.resume().map(|()| body)
            })));
            Flow::Pause
        })?;
        client.perform(&easy).await?;
        let body = resumed.take().unwrap().await.unwrap()?;
        assert_eq!(body.take().len(), LARGE);
        Ok(())
    });
}

#[test]
fn a_panic_resumes_from_the_loop_and_fails_only_its_transfer() {
    with_server(|server| {
        let mut lp = Loop::new()?;
        let client = Client::new(&lp)?;
        let (bad, good) = (server.bare("/bad"), server.easy("/large"));
        bad.on_write(|_, _| {
            boom();
            Flow::Abort
        })?;
        let [bad, good] = [(bad, client.clone()), (good, client)]
            .map(|(easy, client)| lp.spawn(async move { client.perform(&easy).await }));
        expect_boom(|| lp.run());
        let (bad, good) = lp.run_until(async |_| (bad.await.unwrap(), good.await.unwrap()))?;
        assert_eq!(code_of(bad), code::WRITE_ERROR);
        good?;
        Ok(lp.close()?)
    });
}
