//! Which objects C may reach from which others.
//!
//! An object and its descendants are a *family*. A hold ties the holder's family to that of what
//! it holds, and keeps the held object from being destroyed.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::ManuallyDrop;

use super::cell::Obj;
use super::weak::WeakObj;

/// A cell's address, inverted so that a leak checker does not follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Node(usize);

impl Node {
    fn of(obj: &Obj) -> Self {
        Self(!obj.data().expose_provenance())
    }
}

/// How often each key has been added. An empty one owns no memory, so it needs no destructor.
struct Tally<K>(RefCell<BTreeMap<K, usize>>);

impl<K: Ord> Tally<K> {
    fn add(&self, key: K) {
        *self.0.borrow_mut().entry(key).or_default() += 1;
    }

    /// Tells whether that was the last one.
    fn remove(&self, key: &K) -> bool {
        let mut counts = self.0.borrow_mut();
        if let Some(count) = counts.get_mut(key).filter(|count| **count > 1) {
            *count -= 1;
            return false;
        }
        counts.remove(key);
        if counts.is_empty() {
            counts.clear();
        }
        true
    }
}

thread_local! {
    /// Each tie between two roots, in both directions. Its `Tie` keeps the memory of both.
    static TIES: ManuallyDrop<Tally<(Node, Node)>> =
        const { ManuallyDrop::new(Tally(RefCell::new(BTreeMap::new()))) };
    static RETAINED: ManuallyDrop<Tally<Node>> =
        const { ManuallyDrop::new(Tally(RefCell::new(BTreeMap::new()))) };
}

/// A tie between two families, until it is dropped.
pub(super) struct Tie([WeakObj; 2]);

impl Tie {
    pub(super) fn new(one: &Obj, other: &Obj) -> Self {
        let tie = Self([one, other].map(|obj| obj.family().downgrade()));
        TIES.with(|ties| tie.edges().map(|edge| ties.add(edge)));
        tie
    }

    fn edges(&self) -> [(Node, Node); 2] {
        let [one, other] = self.0.each_ref().map(|root| Node(!root.address()));
        [(one, other), (other, one)]
    }
}

impl Drop for Tie {
    fn drop(&mut self) {
        TIES.with(|ties| self.edges().map(|edge| ties.remove(&edge)));
    }
}

impl Obj {
    /// The root of the family. The handles of a hand-written loop are each their own.
    #[inline]
    pub(super) fn family(&self) -> &Self {
        let mut root = self;
        while let Some(owner) = root.owner().filter(|it| it.head().class.is_immediate()) {
            root = owner;
        }
        root
    }

    /// Whether `wanted` accepts the root of this family or of one tied to it, however far away.
    /// It may read the head, and nothing beyond.
    pub(super) fn is_related_to(&self, wanted: impl Fn(&Self) -> bool) -> bool {
        let search = |ties: &BTreeMap<(Node, Node), usize>| {
            let (mut seen, mut unsearched) = (BTreeSet::new(), Vec::new());
            let mut from = Node::of(self.family());
            loop {
                for (&(_, to), _) in ties.range((from, Node(0))..=(from, Node(usize::MAX))) {
                    if seen.insert(to) {
                        // SAFETY: a `Tie` keeps the head, which is all that `wanted` reads.
                        let root =
                            unsafe { Self::borrow(std::ptr::with_exposed_provenance_mut(!to.0)) };
                        if wanted(&root) {
                            return true;
                        }
                        unsearched.push(to);
                    }
                }
                let Some(next) = unsearched.pop() else {
                    return false;
                };
                from = next;
            }
        };
        wanted(self.family()) || TIES.with(|ties| search(&ties.0.borrow()))
    }

    pub(super) fn retain(&self) {
        RETAINED.with(|retained| retained.add(Node::of(self)));
    }

    /// Undoes [`Obj::retain`], and tells whether nothing retains the object now.
    pub(super) fn end_retention(&self) -> bool {
        RETAINED.with(|retained| retained.remove(&Node::of(self)))
    }

    pub(super) fn is_retained(&self) -> bool {
        RETAINED.with(|retained| retained.0.borrow().contains_key(&Node::of(self)))
    }
}
