//! What the election remembers of a wavelength, on one link or on each of several.

use crate::feed_forward::burst_times::Instant;
use crate::{
    common::{late_mux, one_hot_mux},
    kit::*,
};

#[derive(Clone, Copy, Signals)]
pub(super) struct LastBooking {
    /// The end of the last booking.
    pub end: Instant,
    /// The last booking ended so long ago that its time may have wrapped round.
    pub is_over: Bit,
}

impl LastBooking {
    /// A booking that ends in the step `past` is over for good.
    fn aged(self, past: Word) -> Self {
        Self { is_over: self.is_over | self.end.steps.equals(past), ..self }
    }
}

/// Returns the last booking, and the registers that hold it.
#[logic]
pub(super) fn last_booking(
    books: Bit,
    new_end: Instant,
    past: Word,
) -> (LastBooking, Vec<LastBooking>) {
    let last = LastBooking { end: new_end.register_like(), is_over: register(1).reset_to(true) };
    last.end.assign_if(books, &new_end);
    last.is_over.set(!books & last.aged(past).is_over);
    (last, vec![last])
}

/// The links of the requests before and after the one that is being decided.
#[derive(Clone, Copy, Signals)]
pub(super) struct LinksInFlight {
    /// One-hot: the link of the previous request.
    pub previous: Word,
    /// One-hot: the link of the request after the next.
    pub fetched: Word,
    /// The next request has this one's link.
    pub next_is_same: Bit,
    /// The request after the next has this one's link.
    pub fetched_is_same: Bit,
    /// The request that is being fetched has the previous one's link.
    pub fetched_is_previous: Bit,
}

impl LinksInFlight {
    /// `fetched` comes a cycle early.
    #[logic]
    pub(super) fn new(links: usize, fetched: Word) -> Self {
        let next = fetched.delay(1);
        let current = next.delay(1);
        let previous = current.delay(1);
        let one_hot = |link: Word| Word::from_fn(links, |number| link.equals(number));
        Self {
            previous: one_hot(previous),
            fetched: one_hot(fetched),
            next_is_same: next.equals(current),
            fetched_is_same: fetched.equals(current),
            fetched_is_previous: fetched.equals(previous),
        }
        .delay(1)
    }
}

/// Keeps one wavelength's last booking on every link, and has that of the next request's link ready.
///
/// A booking is filed a cycle late and fetched a cycle early, which keeps the choice of link off the
/// feedback path. The two bookings that the fetch misses are passed round the file.
#[block]
pub(super) fn last_bookings(
    /// Which links are meant.
    links: LinksInFlight,
    /// This request takes the wavelength.
    books: Bit,
    /// Where its booking would end.
    new_end: Instant,
    /// The step before that of this request.
    past: Word,
) -> (LastBooking, Vec<LastBooking>) {
    let (booked, booked_end) = (books.delay_cleared(1), new_end.delay(1));
    let filed = lanes(links.previous.width(), |link| {
        last_booking(booked & links.previous.bit(link), booked_end, past).0
    });
    let fresh = |end| LastBooking { end, is_over: false.into() };
    let found = one_hot_mux(links.fetched, &filed)
        .replaced_if(booked & links.fetched_is_previous, &fresh(booked_end));
    let if_it_books = found.replaced_if(links.fetched_is_same, &fresh(new_end));
    /// The last booking on the next request's link, this request left aside.
    let ready = found.unpack(late_mux(books, if_it_books.pack(), found.pack())).delay(1);
    let for_invariants = filed.clone();
    (ready, for_invariants)
}
