//! The simulation's thread, and the window's channel to it. The window never waits for it: it sends requests, and shows
//! the latest status and picture.
//!
//! Time passes a frame at a time. The window asks for the next as it starts to draw one, so the two overlap.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::library::spawn_with_pool;
use super::sandbox::{Sandbox, Status};
use crate::base::error::Result;
use crate::render::Painter;
use crate::scene::Key;

/// How often the scene's files are looked at.
const WATCHING: Duration = Duration::from_millis(300);

/// Of several requests in a row with one topic, only the last is carried out.
#[derive(PartialEq)]
pub(super) enum Topic {
    Setting(Key),
    Pointer,
    Timeline,
}

type Work = Box<dyn FnOnce(&mut Sandbox) -> Result<()> + Send>;

enum Message {
    Request(Option<Topic>, Work),
    Frame,
    /// The frames that have been asked for will not be seen.
    Hold,
}

pub(super) struct Link {
    sender: Sender<Message>,
    thread: JoinHandle<Sandbox>,
    /// Each with the number of requests that had been carried out by then.
    statuses: Arc<Mutex<Option<(u64, Status)>>>,
    pub painter: Arc<Mutex<Painter>>,
    status: Arc<Status>,
    pub sent: u64,
    pub done: u64,
    /// Since when a request has been waiting with no word from the thread.
    asked_at: Instant,
}

impl Link {
    /// `wake` is called, from the other thread, when there is something new to show.
    pub fn start(mut sandbox: Sandbox, wake: impl Fn() + Send + 'static) -> Result<Self> {
        let (sender, receiver) = mpsc::channel();
        let (statuses, painter, status) =
            (Arc::new(Mutex::new(None)), sandbox.painter.clone(), Arc::new(sandbox.show()));
        let outbox = statuses.clone();
        let publish = move |status| {
            if let Ok(mut latest) = outbox.lock() {
                *latest = Some(status);
            }
            wake();
        };
        let thread = spawn_with_pool(move || serve(sandbox, &receiver, publish))?;
        Ok(Self { sender, thread, statuses, painter, status, sent: 0, done: 0, asked_at: Instant::now() })
    }

    /// The latest that there is.
    pub fn status(&mut self) -> Arc<Status> {
        if let Some((done, status)) = self.statuses.lock().ok().and_then(|mut latest| latest.take()) {
            (self.done, self.status, self.asked_at) = (done, Arc::new(status), Instant::now());
        }
        self.status.clone()
    }

    /// Sends a request whose failure is shown to the user.
    pub fn attempt(&mut self, topic: Option<Topic>, work: impl FnOnce(&mut Sandbox) -> Result<()> + Send + 'static) {
        if self.is_up_to_date() {
            self.asked_at = Instant::now();
        }
        self.sent += 1;
        // If the thread has ended, `has_ended` tells.
        let _ = self.sender.send(Message::Request(topic, Box::new(work)));
    }

    pub fn ask(&mut self, work: impl FnOnce(&mut Sandbox) + Send + 'static) {
        self.attempt(None, |sandbox| {
            work(sandbox);
            Ok(())
        });
    }

    pub fn ask_for_frame(&self) {
        let _ = self.sender.send(Message::Frame);
    }

    /// No time is to pass until the next frame is asked for.
    pub fn hold(&self) {
        let _ = self.sender.send(Message::Hold);
    }

    /// Whether the status shows all that has been asked for.
    pub fn is_up_to_date(&self) -> bool {
        self.done == self.sent
    }

    pub fn waiting_for(&self) -> Duration {
        if self.is_up_to_date() { Duration::ZERO } else { self.asked_at.elapsed() }
    }

    pub fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }

    /// Waits for all that has been asked.
    pub fn finish(self) -> Sandbox {
        drop(self.sender);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

fn serve(mut sandbox: Sandbox, receiver: &Receiver<Message>, publish: impl Fn((u64, Status))) -> Sandbox {
    let (started, mut watched, mut done) = (Instant::now(), Instant::now(), 0);
    loop {
        let first = match receiver.recv_timeout(WATCHING) {
            Ok(message) => Some(message),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => return sandbox,
        };
        let (mut has_news, mut wants_frame, mut requests) = (first.is_some(), false, Vec::new());
        for message in first.into_iter().chain(receiver.try_iter()) {
            match message {
                Message::Frame => wants_frame = true,
                Message::Hold => {
                    wants_frame = false;
                    sandbox.hold();
                }
                Message::Request(topic, work) => {
                    requests.pop_if(|(last, _)| topic.is_some() && *last == topic);
                    requests.push((topic, work));
                    done += 1;
                }
            }
        }
        for (_, work) in requests {
            sandbox.attempt(work);
        }
        if wants_frame {
            sandbox.advance(|| started.elapsed());
        }
        if watched.elapsed() >= WATCHING {
            watched = Instant::now();
            has_news |= sandbox.watch_files();
        }
        if has_news {
            publish((done, sandbox.show()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::sandbox::tests::floating;

    #[test]
    fn the_window_is_not_held_up_by_a_busy_simulation_and_a_dragged_slider_is_set_once() {
        let (wake, woken) = mpsc::channel();
        let mut link = Link::start(floating(""), move || _ = wake.send(())).unwrap();
        let ((begin, begun), (release, released), (note, noted)) =
            (mpsc::channel(), mpsc::channel::<()>(), mpsc::channel());
        link.ask(move |_| _ = (begin.send(()), released.recv()));
        begun.recv().unwrap();
        for position in 0..5 {
            let note = note.clone();
            link.attempt(Some(Topic::Timeline), move |_| note.send(position).map_err(|_| unreachable!()));
        }
        link.ask(Sandbox::step_once);
        assert!(link.status().time == 0.0 && link.painter.try_lock().is_ok() && !link.is_up_to_date());

        drop(release);
        while link.status().time == 0.0 {
            woken.recv().unwrap();
        }
        assert!(link.is_up_to_date() && noted.try_iter().eq([4]));
    }
}
