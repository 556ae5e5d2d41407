//! An async handle's senders against its close.

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::thread;

use crate::gate::Gate;

#[test]
fn no_send_overlaps_or_follows_the_freeing_of_its_handle() {
    loom::model(|| {
        // Loom fails a run in which a read of this cell is not ordered before its write.
        let is_allocated = Arc::new(UnsafeCell::new(true));
        let gate = Arc::new(Gate::new(Some(Arc::clone(&is_allocated))));
        let senders = [(); 2].map(|()| {
            let gate = Arc::clone(&gate);
            // SAFETY: this is the claim under test, and loom checks it before the access.
            let send = |handle: &Arc<UnsafeCell<bool>>| handle.with(|flag| unsafe { *flag });
            thread::spawn(move || gate.enter(send))
        });
        gate.shut();
        // SAFETY: as above.
        is_allocated.with_mut(|flag| unsafe { *flag = false });
        for sender in senders {
            assert_ne!(sender.join().unwrap(), Some(false));
        }
        assert_eq!(gate.enter(|_| ()), None);
    });
}
