//! The plot as PDF and PNG. Both carry their own font, so they look the same on every machine.

use std::error::Error;

use clap::ValueEnum;
use resvg::{tiny_skia, usvg};

#[derive(Clone, Copy, PartialEq, Eq, Hash, ValueEnum)]
pub(crate) enum Format {
    Svg,
    Pdf,
    Png,
}

impl Format {
    pub(crate) fn extension(self) -> &'static str {
        ["svg", "pdf", "png"][self as usize]
    }

    pub(crate) fn of(self, svg: &str) -> Result<Vec<u8>, Box<dyn Error>> {
        /// About 300 dots an inch, at the width of a page.
        const SCALE: u32 = 2;
        let drawing = || {
            let mut options = usvg::Options::default();
            options.fontdb_mut().load_font_data(dejavu::sans::regular().into());
            usvg::Tree::from_str(svg, &options)
        };
        match self {
            Self::Svg => Ok(svg.into()),
            Self::Pdf => Ok(svg2pdf::to_pdf(&drawing()?, Default::default(), Default::default())
                .map_err(|error| error.to_string())?),
            Self::Png => {
                let drawing = drawing()?;
                let size = drawing.size().to_int_size();
                let mut image = tiny_skia::Pixmap::new(SCALE * size.width(), SCALE * size.height())
                    .ok_or("it is too large")?;
                resvg::render(
                    &drawing,
                    tiny_skia::Transform::from_scale(SCALE as f32, SCALE as f32),
                    &mut image.as_mut(),
                );
                Ok(image.encode_png()?)
            }
        }
    }
}
