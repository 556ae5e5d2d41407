//! The loop, timers, descriptors and signals.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use libevent_example::{Direction, Event, Events, Refusal, Signal, Signum};

use crate::support::{PATIENCE, Seen, raise_child_signal, signals, with_base};

const SOON: Duration = Duration::from_millis(1);

#[test]
fn a_timer_fires_once_and_a_ticker_until_it_is_cancelled() {
    with_base(|base| {
        let (fired, ticks) = (Seen::new(), Seen::new());
        let (fire, tick, mut count) = (fired.adder(), ticks.adder(), 0);
        let timer = Event::timer(base, move |_| fire(()))?;
        let ticker = Event::ticker(base, move |ticker| {
            count += 1;
            tick(count);
            if count == 3 {
                ticker.cancel().unwrap();
            }
        })?;
        timer.add(Some(SOON))?;
        ticker.add(Some(SOON))?;
        assert!(timer.is_pending(Events::TIMEOUT)?);
        base.dispatch()?;
        assert_eq!((fired.take().len(), ticks.take()), (1, vec![1, 2, 3]));
        assert!(!timer.is_pending(Events::TIMEOUT)?);
        Ok(())
    });
}

#[test]
fn a_watch_reports_what_happened_and_closes_its_descriptor() {
    with_base(|base| {
        let ((ours, mut theirs), seen) = (UnixStream::pair()?, Seen::new());
        let add = seen.adder();
        let watch = Event::watch(base, ours, Events::READ, move |_, events| add(events))?;
        watch.add(Some(SOON))?;
        assert_eq!(seen.next(base), Events::TIMEOUT);
        watch.activate(Events::WRITE)?;
        assert_eq!(seen.next(base), Events::WRITE);
        watch.add(None)?;
        theirs.shutdown(std::net::Shutdown::Write)?;
        assert_eq!(seen.next(base), Events::READ);
        drop(watch);
        assert_eq!(theirs.read(&mut [0])?, 0);
        Ok(())
    });
}

#[test]
fn a_one_shot_runs_once_or_goes_with_its_base() {
    with_base(|base| {
        let ((ours, mut theirs), seen) = (UnixStream::pair()?, Seen::new());
        let (ready, never) = (seen.adder(), seen.adder());
        base.when_ready(ours, Direction::READ, None, move |_, events| ready(events))?;
        base.after(PATIENCE, move |_| never(Events::TIMEOUT))?;
        theirs.write_all(b"x")?;
        assert_eq!(seen.next(base), Events::READ);
        base.close();
        assert!(seen.is_released() && seen.take().is_empty());
        Ok(())
    });
}

#[test]
fn a_refused_one_shot_is_released() {
    with_base(|base| {
        let ((ours, _theirs), seen) = (UnixStream::pair()?, Seen::new());
        let add = seen.adder();
        assert!(
            base.when_ready(ours, Direction::empty(), None, move |_, _| add(()))
                .is_err()
        );
        assert!(seen.is_released());
        Ok(())
    });
}

#[test]
fn the_loop_stops_when_asked_and_does_not_nest() {
    with_base(|base| {
        let idle = Event::timer(base, |_| panic!("the loop did not stop"))?;
        idle.add(Some(PATIENCE))?;
        base.after(Duration::ZERO, |base| {
            let refusal = base.dispatch().unwrap_err().refusal();
            assert!(matches!(refusal, Some(Refusal::InCallback { .. })));
            base.stop().unwrap();
        })?;
        base.dispatch()?;
        base.stop_after(SOON)?;
        Ok(base.dispatch()?)
    });
}

#[test]
fn a_signal_may_close_itself_while_more_deliveries_are_due() {
    let _turn = signals();
    with_base(|base| {
        let seen = Seen::new();
        let add = seen.adder();
        let _signal = Signal::new(base, Signum::Child, move |signal| {
            add(());
            signal.close();
        })?;
        (0..3).for_each(|_| raise_child_signal());
        base.dispatch()?;
        assert_eq!(seen.take().len(), 1);
        Ok(())
    });
}
