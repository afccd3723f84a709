use fdlgen_spec::{Shape, limits};

use crate::{Fate, Outcome};

#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub requests: u64,
    pub lost: u64,
    pub delay: u64,
    pub deflected: u64,
    /// The slots of all bursts, and of the lost ones.
    pub size: u64,
    pub lost_size: u64,
    /// Of a link: the slots that other links have deflected to it, less those that it has deflected.
    pub gained_size: i64,
}

impl Counts {
    #[inline]
    fn count(&mut self, Fate { burst, outcome, .. }: &Fate) {
        let size = u64::from(burst.arrival.request.size);
        self.requests += 1;
        self.size += size;
        match *outcome {
            Outcome::Sent { delay, .. } => self.delay = self.delay.saturating_add(delay),
            Outcome::Dropped | Outcome::Overwritten | Outcome::Damaged => {
                self.lost += 1;
                self.lost_size += size;
            }
        }
    }

    pub(crate) fn requests_and_lost(&self) -> (f64, f64) {
        (self.requests as f64, self.lost as f64)
    }

    pub(crate) fn sent_and_delay(&self) -> (f64, f64) {
        ((self.requests - self.lost) as f64, self.delay as f64)
    }

    pub(crate) fn plus(self, other: &Self) -> Self {
        Self {
            requests: self.requests + other.requests,
            lost: self.lost + other.lost,
            delay: self.delay.saturating_add(other.delay),
            deflected: self.deflected + other.deflected,
            size: self.size + other.size,
            lost_size: self.lost_size + other.lost_size,
            gained_size: self.gained_size + other.gained_size,
        }
    }
}

/// Which bursts a figure is about.
#[derive(Clone, Copy)]
pub(crate) enum Group {
    All,
    Class(usize),
    Link(usize),
}

/// A stretch of consecutive fates.
#[derive(Clone)]
pub(crate) struct Batch {
    by_class: [Counts; limits::CLASSES as usize],
    /// Empty if there is only one link.
    by_link: Vec<Counts>,
}

impl Batch {
    pub(crate) fn new(shape: &Shape) -> Self {
        let links = if shape.links > 1 { shape.links as usize } else { 0 };
        Self { by_class: Default::default(), by_link: vec![Counts::default(); links] }
    }

    /// Leaves an empty batch in its place.
    pub(crate) fn take(&mut self) -> Self {
        let by_link = vec![Counts::default(); self.links()];
        std::mem::replace(self, Self { by_class: Default::default(), by_link })
    }

    pub(crate) fn links(&self) -> usize {
        self.by_link.len()
    }

    #[inline]
    pub(crate) fn count(&mut self, fate: &Fate) {
        let request = &fate.burst.arrival.request;
        self.by_class[request.class as usize].count(fate);
        let Some(of_link) = self.by_link.get_mut(request.link as usize) else { return };
        of_link.count(fate);
        if fate.is_deflected() && matches!(fate.outcome, Outcome::Sent { .. }) {
            of_link.deflected += 1;
            of_link.gained_size -= i64::from(request.size);
            self.by_link[fate.link as usize].gained_size += i64::from(request.size);
            self.by_class[request.class as usize].deflected += 1;
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        let own = self.by_class.iter_mut().chain(&mut self.by_link);
        for (own, other) in own.zip(other.by_class.iter().chain(&other.by_link)) {
            *own = own.plus(other);
        }
    }

    pub(crate) fn of(&self, group: Group) -> Counts {
        match group {
            Group::All => self.by_class.iter().fold(Counts::default(), Counts::plus),
            Group::Class(class) => self.by_class[class],
            Group::Link(link) => self.by_link[link],
        }
    }
}
