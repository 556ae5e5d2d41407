//! Calls that C takes only at the right time. Each constructor of a rack starts the library.

use std::time::Duration;

use uv_codegen_runtime::{Error, Object, Refusal};

use super::bindings::rack::{Rack, Tag, racks};

#[test]
fn a_held_object_refuses_what_needs_it_unused() -> Result<(), Error> {
    let (rack, tag) = (Rack::new()?, Tag::new(1)?);
    tag.extend(2)?;
    rack.hang(&tag)?;
    let refusal = tag.extend(10).unwrap_err().refusal();
    assert!(
        matches!(refusal, Some(Refusal::InUse { .. })),
        "{refusal:?}"
    );
    rack.take(&tag)?;
    tag.extend(4)?;
    rack.hang(&tag)?;
    assert_eq!(rack.weigh(|length| length * 2), Ok(14));
    Ok(())
}

#[test]
fn a_close_first_removes_what_is_left() -> Result<(), Error> {
    let (rack, open, closed, taken) = (Rack::new()?, Tag::new(1)?, Tag::new(2)?, Tag::new(4)?);
    for tag in [&open, &closed, &taken, &Tag::new(8)?] {
        rack.hang(tag)?;
    }
    rack.take(&taken)?;
    closed.close();
    rack.close();
    let other = Rack::new()?;
    other.hang(&open)?;
    assert_eq!(other.weigh(|length| length), Ok(1));
    assert!(closed.downgrade().upgrade().is_none());
    Ok(())
}

#[test]
fn a_closure_need_not_give_an_answer_that_is_fixed() -> Result<(), Error> {
    let (rack, mut sum) = (Rack::new()?, 0);
    rack.hang(&Tag::new(3)?)?;
    rack.hang(&Tag::new(4)?)?;
    assert_eq!(rack.count(|length| sum += length), Ok(2));
    assert_eq!(sum, 7);
    Ok(())
}

#[test]
fn closing_a_running_loop_stops_it() -> Result<(), Error> {
    let rack = Rack::new()?;
    rack.on_turn(|_| ())?;
    assert_eq!(rack.spin(), Ok(9));
    rack.on_turn(Rack::close)?;
    assert_eq!(rack.spin(), Ok(1));
    Ok(())
}

#[test]
fn a_wait_that_would_overflow_a_deadline_is_refused() {
    assert_eq!(racks::deadline(Duration::from_secs(5)), Ok(1005));
    let longest = Duration::from_secs(i64::MAX.unsigned_abs());
    assert_eq!(racks::deadline(longest), Err(Refusal::OutOfRange.into()));
}
