//! SQL functions and collations that are written in Rust.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::rc::Rc;

use crate::generated::{Group, Reply};
use crate::{
    Argument, Connection, Error, FromSql, FunctionFlags, Result, ToSql, Type, Value, ValueRef,
};

/// One call of a function.
#[derive(Clone, Copy, Debug)]
pub struct Context<'a> {
    connection: &'a Connection,
    arguments: &'a [&'a Argument],
}

impl<'a> Context<'a> {
    /// A copy of an argument. The first is 0.
    #[inline]
    pub fn get<T: FromSql>(&self, index: usize) -> Result<T> {
        let Some(argument) = self.arguments.get(index) else {
            return Err(Error::NoSuchArgument(index));
        };
        match argument.data_type()? {
            Type::Null => T::from_sql(Value::Null),
            Type::Integer => T::from_sql(Value::Integer(argument.integer())),
            Type::Real => T::from_sql(Value::Real(argument.real())),
            Type::Text => T::from_sql(Value::from_utf8(argument.utf8())?),
            Type::Blob => T::from_sql(Value::Blob(argument.blob())),
        }
    }

    /// The arguments as SQLite has them.
    pub fn arguments(&self) -> &'a [&'a Argument] {
        self.arguments
    }

    /// The connection, on which the function may run other statements.
    pub fn connection(&self) -> &'a Connection {
        self.connection
    }
}

/// A function of all the rows of a group.
pub trait Aggregate: 'static {
    /// What is kept for each group.
    type State: Default;
    /// The result.
    type Output: ToSql;

    /// Adds a row.
    fn step(&self, context: &Context<'_>, state: &mut Self::State) -> Result<()>;

    /// Ends a group, which may have had no rows. It is also called for one that is abandoned.
    fn finalize(&self, state: Self::State) -> Result<Self::Output>;
}

/// An aggregate whose rows can also leave, as those of a moving window do.
pub trait WindowAggregate: Aggregate {
    /// Takes away the oldest row.
    fn inverse(&self, context: &Context<'_>, state: &mut Self::State) -> Result<()>;

    /// The result so far.
    fn value(&self, state: &Self::State) -> Result<Self::Output>;
}

impl Connection {
    /// Defines or replaces a function of `arity` arguments, or of any number if that is -1.
    ///
    /// An error or a panic fails the statement. `function` may be entered again through a statement
    /// that it runs.
    pub fn create_scalar_function<T: ToSql>(
        &self,
        name: &str,
        arity: i32,
        flags: FunctionFlags,
        function: impl Fn(&Context<'_>) -> Result<T> + 'static,
    ) -> Result<()> {
        let flags = flags | FunctionFlags::UTF8;
        Ok(
            self.define_scalar(name, arity, flags, move |connection, reply, arguments| {
                reply.give(function(&Context {
                    connection,
                    arguments,
                }));
            })?,
        )
    }

    /// [`create_scalar_function`](Self::create_scalar_function) for an aggregate.
    pub fn create_aggregate_function<A: Aggregate>(
        &self,
        name: &str,
        arity: i32,
        flags: FunctionFlags,
        aggregate: A,
    ) -> Result<()> {
        let (groups, flags) = (Groups::new(aggregate), flags | FunctionFlags::UTF8);
        Ok(self.define_aggregate(name, arity, flags, groups.on_row(A::step), groups.on_end())?)
    }

    /// [`create_scalar_function`](Self::create_scalar_function) for a window function.
    pub fn create_window_function<A: WindowAggregate>(
        &self,
        name: &str,
        arity: i32,
        flags: FunctionFlags,
        aggregate: A,
    ) -> Result<()> {
        let (groups, flags) = (Groups::new(aggregate), flags | FunctionFlags::UTF8);
        let (step, end, inverse) = (
            groups.on_row(A::step),
            groups.on_end(),
            groups.on_row(A::inverse),
        );
        let value = move |_: &Self, group: &Group| {
            groups.with(group, |reply, state| {
                reply.give(groups.aggregate.value(state))
            });
        };
        Ok(self.define_window(name, arity, flags, step, end, value, inverse)?)
    }

    /// Defines or replaces an order of texts. Bytes that are not UTF-8 read as U+FFFD.
    ///
    /// SQLite may sort on several threads, and has no way for a comparison to fail. So `compare`
    /// cannot use any connection, and if it panics the two texts count as equal.
    pub fn create_collation(
        &self,
        name: &str,
        compare: impl Fn(&str, &str) -> Ordering + Send + Sync + 'static,
    ) -> Result<()> {
        Ok(self.define_collation(name, move |left, right| {
            compare(
                &String::from_utf8_lossy(left),
                &String::from_utf8_lossy(right),
            ) as i32
        })?)
    }
}

impl Reply {
    #[inline]
    fn give(&self, result: Result<impl ToSql>) {
        self.check(result.and_then(|value| {
            match value.to_sql()? {
                ValueRef::Null => self.null(),
                ValueRef::Integer(number) => self.integer(number),
                ValueRef::Real(number) => self.real(number),
                ValueRef::Text(text) => self.text(text)?,
                ValueRef::Blob(bytes) => self.blob(bytes)?,
            }
            Ok(())
        }));
    }

    #[inline]
    fn check(&self, result: Result<()>) {
        result.unwrap_or_else(|error| self.fail_with(error));
    }

    #[cold]
    fn fail_with(&self, error: Error) {
        if self.fail(&error.to_string()).is_err() {
            self.fail_for_memory();
        }
    }
}

/// An aggregate, and the state of each group that has begun and not ended.
struct Groups<A: Aggregate> {
    aggregate: A,
    states: RefCell<HashMap<usize, A::State>>,
}

impl<A: Aggregate> Groups<A> {
    fn new(aggregate: A) -> Rc<Self> {
        Rc::new(Self {
            aggregate,
            states: RefCell::default(),
        })
    }

    /// Takes a group's state out, so that the aggregate can run statements that use it too.
    fn take<'a>(&self, group: &'a Group) -> Option<(&'a Reply, usize, A::State)> {
        let (reply, id) = (group.reply().ok()?, group.id());
        if id == 0 {
            reply.fail_for_memory();
            return None;
        }
        let state = self.states.borrow_mut().remove(&id);
        Some((reply, id, state.unwrap_or_default()))
    }

    fn with(&self, group: &Group, change: impl FnOnce(&Reply, &mut A::State)) {
        if let Some((reply, id, mut state)) = self.take(group) {
            change(reply, &mut state);
            self.states.borrow_mut().insert(id, state);
        }
    }

    fn on_row(
        self: &Rc<Self>,
        change: fn(&A, &Context<'_>, &mut A::State) -> Result<()>,
    ) -> impl Fn(&Connection, &Group, &[&Argument]) + use<A> {
        let groups = Rc::clone(self);
        move |connection, group, arguments| {
            let context = Context {
                connection,
                arguments,
            };
            groups.with(group, |reply, state| {
                reply.check(change(&groups.aggregate, &context, state))
            });
        }
    }

    fn on_end(self: &Rc<Self>) -> impl Fn(&Connection, &Group) + use<A> {
        let groups = Rc::clone(self);
        move |_, group| {
            if let Some((reply, _, state)) = groups.take(group) {
                reply.give(groups.aggregate.finalize(state));
            }
        }
    }
}
