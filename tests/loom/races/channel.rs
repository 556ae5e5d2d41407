//! A channel's senders against its receiver. Loom fails a run in which a thread waits for ever.

use std::task::{Poll, Wake, Waker};

use loom::sync::{Arc, Condvar, Mutex};
use loom::thread;

use crate::queue::{Bell, Queue, SendError};

/// Stands for an async handle: rings merge until the loop has seen them.
#[derive(Default)]
struct Wakeup {
    rung: Mutex<bool>,
    changed: Condvar,
}

impl Wakeup {
    fn wait(&self) {
        let mut rung = self.rung.lock().unwrap();
        while !std::mem::take(&mut *rung) {
            rung = self.changed.wait(rung).unwrap();
        }
    }
}

impl Bell for Wakeup {
    fn ring(&self) {
        *self.rung.lock().unwrap() = true;
        self.changed.notify_one();
    }

    // The worst case: no sender ever learns of a close early.
    fn is_closed(&self) -> bool {
        false
    }
}

impl Wake for Wakeup {
    fn wake(self: std::sync::Arc<Self>) {
        self.ring();
    }
}

struct Channel {
    queue: Queue<u8>,
    bell: Wakeup,
}

/// Starts a sender for each list. Its thread returns the messages that it got back.
fn start(
    capacity: usize,
    lists: &'static [&'static [u8]],
) -> (Arc<Channel>, Vec<thread::JoinHandle<Vec<u8>>>) {
    let channel = Arc::new(Channel {
        queue: Queue::new(capacity),
        bell: Wakeup::default(),
    });
    (1..lists.len()).for_each(|_| channel.queue.add_sender());
    let spawn = |&messages: &&'static [u8]| {
        let channel = Arc::clone(&channel);
        thread::spawn(move || {
            let Channel { queue, bell } = &*channel;
            let refused = |&message| queue.push(message, bell, || true).err();
            let back = messages.iter().filter_map(refused);
            let back = back.map(SendError::into_inner).collect();
            queue.remove_sender(bell);
            back
        })
    };
    let senders = lists.iter().map(spawn).collect();
    (channel, senders)
}

/// Waits as a loop does: it looks at the queue again only after a ring.
fn receive(channel: &Channel) -> Option<u8> {
    loop {
        match channel.queue.pop(Waker::wake) {
            Poll::Ready(message) => return message,
            Poll::Pending => channel.bell.wait(),
        }
    }
}

fn handed_back(senders: Vec<thread::JoinHandle<Vec<u8>>>) -> Vec<u8> {
    let join = |sender: thread::JoinHandle<_>| sender.join().unwrap();
    senders.into_iter().flat_map(join).collect()
}

fn model(check: fn()) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(3);
    model.check(check);
}

#[test]
fn no_message_and_no_end_is_missed() {
    model(|| {
        let (channel, senders) = start(1, &[&[1, 2, 3]]);
        let received: Vec<u8> = std::iter::from_fn(|| receive(&channel)).collect();
        assert_eq!(received, [1, 2, 3]);
        assert_eq!(handed_back(senders), []);
    });
}

#[test]
fn room_reaches_every_waiting_sender() {
    model(|| {
        let (channel, senders) = start(1, &[&[1], &[2]]);
        let mut received: Vec<u8> = std::iter::from_fn(|| receive(&channel)).collect();
        received.sort_unstable();
        assert_eq!(received, [1, 2]);
        assert_eq!(handed_back(senders), []);
    });
}

#[test]
fn a_message_that_races_with_close_is_left_over_or_handed_back() {
    model(|| {
        let (channel, senders) = start(1, &[&[1, 2], &[3]]);
        let mut all = Vec::from(channel.queue.close());
        all.extend(handed_back(senders));
        all.sort_unstable();
        assert_eq!(all, [1, 2, 3]);
        assert_eq!(channel.queue.len(), 0);
    });
}

#[test]
fn room_reaches_a_waiting_future_although_the_one_before_it_gives_up() {
    model(|| {
        let (channel, _) = start(1, &[]);
        channel.queue.push(1, &channel.bell, || false).unwrap();
        let mut first = None;
        assert!(channel.queue.line_up(&mut first, Waker::noop().clone()));
        let shared = Arc::clone(&channel);
        let patient = thread::spawn(move || {
            let (woken, mut ticket) = (std::sync::Arc::new(Wakeup::default()), None);
            while shared.queue.push(2, &shared.bell, || false).is_err() {
                if shared.queue.line_up(&mut ticket, woken.clone().into()) {
                    woken.wait();
                }
            }
        });
        let shared = Arc::clone(&channel);
        let impatient = thread::spawn(move || shared.queue.leave(first.unwrap()));
        assert_eq!([receive(&channel), receive(&channel)], [Some(1), Some(2)]);
        patient.join().unwrap();
        impatient.join().unwrap();
    });
}
