#![doc = include_str!("../README.md")]

mod axis;
mod heat_map;
mod panel;
mod strokes;

pub use heat_map::HeatMap;
pub use panel::{Panel, Stroke};

use kuva::backend::{png::PngBackend, svg::SvgBackend};
use kuva::render::render::{Primitive, Scene, render_multiple};
use std::io::{self, Write};
use std::path::Path;

const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 500.0;

/// What one file shows.
#[derive(Clone, Debug)]
pub enum Figure {
    /// Line plots, side by side.
    Panels(Vec<Panel>),
    /// A matrix.
    HeatMap(HeatMap),
}

impl Figure {
    fn scene(&self) -> Scene {
        match self {
            Self::HeatMap(map) => {
                let (plots, layout) = map.draw();
                render_multiple(plots, layout.with_width(WIDTH).with_height(HEIGHT))
            }
            Self::Panels(panels) => {
                let (plots, layouts) = panels.iter().map(Panel::draw).unzip();
                let grid =
                    kuva::render::figure::Figure::new(1, panels.len().max(1)).with_cell_size(WIDTH, HEIGHT);
                let mut scene =
                    grid.with_padding(0.0).with_spacing(0.0).with_plots(plots).with_layouts(layouts).render();
                for (place, panel) in panels.iter().enumerate() {
                    let corner = (place as f64 * WIDTH + 60.0, HEIGHT - 36.0);
                    scene.elements.extend(strokes::legend(&panel.legend(), corner, WIDTH - 70.0));
                }
                scene
            }
        }
    }

    /// The figure as SVG.
    pub fn svg(&self) -> String {
        let mut scene = self.scene();
        // `kuva` numbers these across the process, which would make a file depend on what was drawn before it.
        for (place, element) in scene.elements.iter_mut().enumerate() {
            if let Primitive::ClipStart { id, .. } = element {
                let renamed = format!("\"clip-{place}\"");
                let old = format!("\"{}\"", std::mem::replace(id, renamed.trim_matches('"').to_owned()));
                scene.defs.iter_mut().for_each(|definition| *definition = definition.replace(&old, &renamed));
            }
        }
        SvgBackend::new().render_scene(&scene)
    }

    /// The figure as PNG.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        let mut scene = self.scene();
        scene.elements = scene.elements.drain(..).flat_map(strokes::cut_into_dashes).collect();
        PngBackend::new().with_scale(1.5).render_scene(&scene).map_err(io::Error::other)
    }

    /// Writes the figure in the format that the path's ending names.
    pub fn save(&self, path: &Path) -> io::Result<()> {
        write_whole(path, &if is_png(path)? { self.png()? } else { self.svg().into_bytes() })
    }
}

/// Whether a path ends in `.png` rather than `.svg`; any other ending is an error.
pub fn is_png(path: &Path) -> io::Result<bool> {
    match path.extension().and_then(|ending| ending.to_str()).map(str::to_ascii_lowercase).as_deref() {
        Some("png") => Ok(true),
        Some("svg") => Ok(false),
        _ => Err(io::Error::new(io::ErrorKind::InvalidInput, "a plot's name must end in .svg or .png")),
    }
}

/// Writes a file whole or not at all.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::metadata(folder)?;
    // The default for a temporary file is private; a plot should get the usual permissions.
    let mut file = tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
    file.write_all(bytes)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Text as it stands: `kuva` escapes markup, but reads dollars as mathematics and lets control characters through.
fn literal(text: &str) -> String {
    const LONGEST: usize = 64;
    let visible = |c: char| if c.is_control() || c == '\u{fffe}' || c == '\u{ffff}' { ' ' } else { c };
    let shown: String =
        text.chars().take(LONGEST).map(visible).chain(text.chars().nth(LONGEST).map(|_| '…')).collect();
    shown.replace('$', "\\$")
}
