//! Requests into input frames, and steering out of output frames.

use num_bigint::BigUint;

use crate::{
    Direction, Exit, Field, Hop, Interface, Port, Request, Route, Steering, random::scramble,
};

impl Port {
    /// This port's words in `frame`.
    #[inline]
    pub fn slice<'a>(&self, frame: &'a [u32]) -> &'a [u32] {
        &frame[self.word..][..self.words()]
    }

    /// Of a lane that is wider than a word, the low bits.
    #[inline]
    pub fn read(&self, frame: &[u32], lane: u32) -> u32 {
        let (word, shift) = self.position(lane);
        let mut pair = u64::from(frame[word]);
        if shift + self.bits > u32::BITS {
            pair |= u64::from(frame[word + 1]) << u32::BITS;
        }
        (pair >> shift & self.mask()) as u32
    }

    /// Bits of `value` that do not fit are lost.
    #[inline]
    pub fn write(&self, frame: &mut [u32], lane: u32, value: u32) {
        let (word, shift) = self.position(lane);
        let (keep, bits) = (!(self.mask() << shift), (u64::from(value) & self.mask()) << shift);
        frame[word] = frame[word] & keep as u32 | bits as u32;
        if shift + self.bits > u32::BITS {
            frame[word + 1] = frame[word + 1] & (keep >> 32) as u32 | (bits >> 32) as u32;
        }
    }

    #[inline]
    fn position(&self, lane: u32) -> (usize, u32) {
        let bit = lane * self.bits;
        (self.word + (bit / u32::BITS) as usize, bit % u32::BITS)
    }

    #[inline]
    fn mask(&self) -> u64 {
        (1 << self.bits.min(u32::BITS)) - 1
    }

    /// A lane of any width.
    pub fn read_wide(&self, frame: &[u32], lane: u32) -> BigUint {
        let (word, shift) = self.position(lane);
        let words = &frame[word..][..(shift + self.bits).div_ceil(u32::BITS) as usize];
        BigUint::from_slice(words) >> shift & ((BigUint::from(1u8) << self.bits) - 1u8)
    }

    /// Bits of `value` that do not fit are lost.
    pub fn write_wide(&self, frame: &mut [u32], lane: u32, value: &BigUint) {
        let by_bit = Self { lanes: self.width(), bits: 1, ..*self };
        for bit in 0..self.bits {
            by_bit.write(frame, lane * self.bits + bit, value.bit(bit.into()).into());
        }
    }

    /// Fills a lane with bits that look random, and follow from `seed` alone.
    pub fn write_noise(&self, frame: &mut [u32], lane: u32, seed: u64) {
        let word = |number: u32| scramble(scramble(seed) ^ u64::from(number)) as u32;
        self.write_wide(
            frame,
            lane,
            &BigUint::new((0..=self.bits / u32::BITS).map(word).collect()),
        );
    }
}

/// The ports that together spell a [`Route`].
struct RouteFields {
    accept: Field,
    buffered: Field,
    line: Field,
    wavelength: Field,
}

const DECISION: RouteFields = RouteFields {
    accept: Field::DecAccept,
    buffered: Field::DecBuffered,
    line: Field::DecLine,
    wavelength: Field::DecWavelength,
};

const RETURN: RouteFields = RouteFields {
    accept: Field::RetAccept,
    buffered: Field::RetBuffered,
    line: Field::RetLine,
    wavelength: Field::RetWavelength,
};

impl Interface {
    /// One lane of a port; 0 if there is no such port.
    #[inline]
    pub fn read(&self, frame: &[u32], field: Field, lane: u32) -> u32 {
        self.port(field).map_or(0, |port| port.read(frame, lane))
    }

    /// Whether one lane of an output means anything, given the others.
    pub fn is_meaningful(&self, frame: &[u32], field: Field, lane: u32) -> bool {
        let holds = |&(flag, level): &(Field, bool)| {
            self.port(flag).is_none_or(|port| port.read(frame, lane) == u32::from(level))
        };
        field.meaningful_when().iter().all(holds)
    }

    /// Sets one lane of a port, if there is such a port.
    #[inline]
    pub fn write(&self, frame: &mut [u32], field: Field, lane: u32, value: u32) {
        if let Some(port) = self.port(field) {
            port.write(frame, lane, value);
        }
    }

    #[inline]
    pub fn write_request(&self, frame: &mut [u32], port: u32, request: &Request) {
        self.write(frame, Field::ReqValid, port, 1);
        self.write(frame, Field::ReqSize, port, request.size);
        self.write(frame, Field::ReqOffset, port, request.offset);
        self.write(frame, Field::ReqClass, port, request.class);
        self.write(frame, Field::ReqLink, port, request.link);
        self.write(frame, Field::ReqWavelength, port, request.wavelength);
        self.write(frame, Field::ReqInput, port, request.input);
    }

    /// Gives the request on `port` a tag that no neighbour has, for a test. `field` may be either side's.
    #[inline]
    pub fn write_tag(&self, frame: &mut [u32], field: Field, slot: u64, port: u32) {
        self.port(field).inspect(|tag| tag.write_noise(frame, port, slot << 8 | u64::from(port)));
    }

    /// The inputs of an ordinary slot, with a request on each of these ports and the masks of `[traffic]`.
    pub fn slot_frame(&self, requests: impl IntoIterator<Item = (u32, Request)>) -> Vec<u32> {
        let mut frame = vec![0; self.frame_words(Direction::Input)];
        self.write(&mut frame, Field::Enable, 0, 1);
        self.write_masks(&mut frame, &self.masks);
        for (port, request) in requests {
            self.write_request(&mut frame, port, &request);
        }
        frame
    }

    /// The request on `port`. Fields that have no port come from `implied`.
    pub fn read_request(&self, frame: &[u32], port: u32, implied: Request) -> Request {
        let field = |field, implied| self.port(field).map_or(implied, |bus| bus.read(frame, port));
        Request {
            size: field(Field::ReqSize, implied.size),
            offset: field(Field::ReqOffset, implied.offset),
            class: field(Field::ReqClass, implied.class),
            link: field(Field::ReqLink, implied.link),
            wavelength: field(Field::ReqWavelength, implied.wavelength),
            input: field(Field::ReqInput, implied.input),
        }
    }

    /// Fills `steering` from an output frame. Fails with the name of an accept
    /// port that is high in a lane that is not valid.
    #[inline]
    pub fn read_steering(
        &self,
        frame: &[u32],
        steering: &mut Steering,
    ) -> Result<(), &'static str> {
        steering.clear();
        self.check_accepts(frame, Field::DecValid, Field::DecAccept)?;
        self.check_accepts(frame, Field::RetValid, Field::RetAccept)?;
        self.check_accepts(frame, Field::DecAccept, Field::DecConvert)?;
        self.check_accepts(frame, Field::DecAccept, Field::DecDeflected)?;
        self.each_high(frame, Field::DecDeflected, |port| steering.deflections.push(port));
        self.each_high(frame, Field::DecConvert, |port| {
            steering.conversions.push((port, self.read(frame, Field::DecConverter, port)));
        });
        self.each_high(frame, Field::StageValid, |lane| {
            steering.hops.push(Hop { lane, line: self.read(frame, Field::StageLine, lane) });
        });
        self.each_high(frame, Field::DecValid, |port| {
            steering.entries.push((port, self.read_route(frame, &DECISION, port)));
        });
        self.each_high(frame, Field::RetValid, |line| {
            let link = self.read(frame, Field::RetLink, line);
            steering.exits.push(Exit { line, link, route: self.read_route(frame, &RETURN, line) });
        });
        let loops = self.loops();
        self.each_high(frame, Field::LoopDrop, |lane| {
            steering.exits.push(Exit {
                line: lane % loops,
                link: lane / loops,
                route: Route::Drop,
            });
        });
        self.each_high(frame, Field::OutValid, |link| {
            let line = self.read(frame, Field::OutLine, link);
            let place =
                steering.exits.partition_point(|exit| (exit.link, exit.line) < (link, line));
            steering
                .exits
                .insert(place, Exit { line, link, route: Route::Output { wavelength: 0 } });
        });
        Ok(())
    }

    /// On each link.
    #[inline]
    fn loops(&self) -> u32 {
        self.lanes(Field::LoopDrop).checked_div(self.lanes(Field::OutValid)).unwrap_or(0)
    }

    /// The inverse of [`Self::read_steering`], into a frame of zeros.
    pub fn write_steering(&self, frame: &mut [u32], steering: &Steering) {
        for &(port, route) in &steering.entries {
            self.write(frame, Field::DecValid, port, 1);
            self.write_route(frame, &DECISION, port, route);
        }
        for &(port, converter) in &steering.conversions {
            self.write(frame, Field::DecConvert, port, 1);
            self.write(frame, Field::DecConverter, port, converter);
        }
        for &port in &steering.deflections {
            self.write(frame, Field::DecDeflected, port, 1);
        }
        for &Hop { lane, line } in &steering.hops {
            self.write(frame, Field::StageValid, lane, 1);
            self.write(frame, Field::StageLine, lane, line);
        }
        for &Exit { line, link, route } in &steering.exits {
            self.write(frame, Field::RetValid, line, 1);
            self.write(frame, Field::RetLink, line, link);
            self.write_route(frame, &RETURN, line, route);
            if route == Route::Drop {
                self.write(frame, Field::LoopDrop, link * self.loops() + line, 1);
            } else if let Route::Output { .. } = route {
                self.write(frame, Field::OutValid, link, 1);
                self.write(frame, Field::OutLine, link, line);
            }
        }
    }

    fn write_route(&self, frame: &mut [u32], fields: &RouteFields, lane: u32, route: Route) {
        let (buffered, line, wavelength) = match route {
            Route::Drop => return,
            Route::Output { wavelength } => (0, 0, wavelength),
            Route::Fibre { line, wavelength } => (1, line, wavelength),
        };
        self.write(frame, fields.accept, lane, 1);
        self.write(frame, fields.buffered, lane, buffered);
        self.write(frame, fields.line, lane, line);
        self.write(frame, fields.wavelength, lane, wavelength);
    }

    #[inline]
    fn check_accepts(
        &self,
        frame: &[u32],
        valid: Field,
        accept: Field,
    ) -> Result<(), &'static str> {
        let (Some(valid), Some(accept)) = (self.port(valid), self.port(accept)) else {
            return Ok(());
        };
        let mut words = valid.slice(frame).iter().zip(accept.slice(frame));
        if words.any(|(valid, accept)| accept & !valid != 0) {
            return Err(accept.name());
        }
        Ok(())
    }

    /// Calls `visit` with each lane of a one-bit field that is high.
    #[inline]
    pub fn each_high(&self, frame: &[u32], field: Field, mut visit: impl FnMut(u32)) {
        let words = self.port(field).map_or(&[][..], |port| port.slice(frame));
        for (index, &word) in words.iter().enumerate() {
            let mut rest = word;
            while rest != 0 {
                visit(index as u32 * u32::BITS + rest.trailing_zeros());
                rest &= rest - 1;
            }
        }
    }

    #[inline]
    fn read_route(&self, frame: &[u32], fields: &RouteFields, lane: u32) -> Route {
        let read = |field| self.read(frame, field, lane);
        if read(fields.accept) == 0 {
            return Route::Drop;
        }
        match self.port(fields.buffered).map(|port| port.read(frame, lane)) {
            None => Route::Fibre { line: read(fields.line), wavelength: read(fields.wavelength) },
            Some(0) => Route::Output { wavelength: read(fields.wavelength) },
            Some(_) => Route::Fibre { line: read(fields.line), wavelength: 0 },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_that_straddle_words_keep_their_neighbours() {
        let port = Port { field: Field::ReqSize, lanes: 10, bits: 7, word: 1 };
        let mut frame = [0, u32::MAX, u32::MAX, u32::MAX];
        for lane in 0..10 {
            port.write(&mut frame, lane, 100 + lane);
        }
        assert!((0..10).all(|lane| port.read(&frame, lane) == 100 + lane));
        assert_eq!(frame[0], 0);
    }
}
