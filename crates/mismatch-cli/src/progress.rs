//! A progress bar, drawn only on a terminal and only once the work has taken a moment.

use std::{
    io::{self, IsTerminal},
    sync::{
        Arc, Mutex, PoisonError,
        mpsc::{self, RecvTimeoutError, Sender},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const QUIET_START: Duration = Duration::from_millis(300);
const TICK: Duration = Duration::from_millis(100);

/// Owns the bar, and clears it on drop.
pub struct Meter {
    gauge: Gauge,
    /// Dropping the sender stops the thread that redraws.
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

/// A handle that moves the bar, if there is one.
#[derive(Clone, Debug, Default)]
pub struct Gauge(Option<Arc<Shared>>);

#[derive(Debug)]
struct Shared {
    bar: ProgressBar,
    /// The label on show. Reading and building take turns, a part at a time.
    label: Mutex<String>,
}

impl Meter {
    pub fn new(is_wanted: bool) -> Self {
        let mut meter = Self {
            gauge: Gauge::default(),
            ticker: None,
        };
        if is_wanted && io::stderr().is_terminal() {
            let (bar, (stop, stopped)) = (ProgressBar::hidden(), mpsc::channel());
            let label = Mutex::default();
            meter.gauge = Gauge(Some(Arc::new(Shared {
                bar: bar.clone(),
                label,
            })));
            let redraw = move || {
                let wait = |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
                if wait(QUIET_START) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    while wait(TICK) {
                        bar.tick();
                    }
                    bar.finish_and_clear();
                }
            };
            meter.ticker = thread::Builder::new()
                .spawn(redraw)
                .ok()
                .map(|thread| (stop, thread));
        }
        meter
    }

    pub fn gauge(&self) -> &Gauge {
        &self.gauge
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.ticker.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

impl Gauge {
    pub fn is_shown(&self) -> bool {
        self.0.is_some()
    }

    /// Shows `done` out of `total`, or only the label if `total` is 0.
    pub fn show(&self, label: &str, done: u64, total: u64) {
        let Some(shared) = &self.0 else { return };
        let bar = &shared.bar;
        if bar.length() != Some(total) {
            let template = match total {
                0 => "{spinner} {elapsed_precise} {wide_msg}",
                _ => "{spinner} {elapsed_precise} {msg} {wide_bar} {percent:>3}%",
            };
            if let Ok(style) = ProgressStyle::with_template(template) {
                bar.set_style(style);
            }
            bar.set_length(total);
        }
        let mut shown = shared.label.lock().unwrap_or_else(PoisonError::into_inner);
        if *shown != label {
            label.clone_into(&mut shown);
            bar.set_message(shown.clone());
        }
        bar.set_position(done);
    }
}
