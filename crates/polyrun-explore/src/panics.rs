//! Catches the panics of a system, and keeps them off the terminal: shrinking provokes thousands.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::sync::Once;
use std::task::Poll;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
    static PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

#[derive(Clone, Debug)]
pub(crate) struct Panic {
    pub(crate) message: String,
    /// Its file and line, unless another hook has taken the place of this module's.
    pub(crate) place: Option<String>,
}

/// Puts a hook in front of the program's own, which still hears of every panic that is not caught here.
fn install_hook() {
    static HOOK: Once = Once::new();

    // Where panics abort, the message is all that the user gets.
    if cfg!(panic = "abort") || std::thread::panicking() {
        return;
    }
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if IS_CATCHING.try_with(Cell::get) == Ok(true) {
                PLACE.set(info.location().map(ToString::to_string));
            } else {
                earlier(info);
            }
        }));
    });
}

fn message_of(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
    text.unwrap_or("(the panic has no message)").to_owned()
}

/// The outcome of `work`, or its panic.
pub(crate) async fn catch<T>(work: impl Future<Output = T>) -> Result<T, Panic> {
    install_hook();
    let mut work = pin!(work);

    // The flag is set for each poll by itself, since other tasks run on this thread in between.
    poll_fn(|context| {
        let was_catching = IS_CATCHING.replace(true);
        let polled = panic::catch_unwind(AssertUnwindSafe(|| work.as_mut().poll(context)));
        IS_CATCHING.set(was_catching);
        match polled {
            Ok(poll) => poll.map(Ok),
            Err(payload) => Poll::Ready(Err(Panic {
                message: message_of(&*payload),
                place: PLACE.take(),
            })),
        }
    })
    .await
}
