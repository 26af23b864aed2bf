//! `<img>`: pictures, and PNG files.

use std::error::Error;
use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::path::Path;

use png::{BitDepth, ColorType, Decoder, Encoder, Transformations};
use seam_bytecode::{Failure, FailureCode};
use seam_stackvm::{NativeCall, Reply};

use crate::built_in::{BuiltIn, Native};
use crate::{Host, precondition};

/// A small file can claim to be enormous, so the claim is checked before it is believed.
const MAX_PIXELS: u64 = 1 << 28;

pub(crate) const LIBRARY: BuiltIn = BuiltIn::of_natives(
    "img",
    include_str!("../c0/img.h0"),
    &[
        Native::pure("area", |call| {
            Ok(Reply::Word(area(call.word(0)? as u32, call.word(1)? as u32)? as i32))
        }),
        Native::io("png_read", read),
        Native::io("png_width", |call| Ok(Reply::Word(call.host::<Host>()?.picture.width as i32))),
        Native::io("png_height", |call| {
            Ok(Reply::Word(call.host::<Host>()?.picture.height as i32))
        }),
        Native::io("png_pixels", |call| {
            Ok(Reply::Ints(std::mem::take(&mut call.host::<Host>()?.picture.pixels)))
        }),
        Native::io("png_write", write),
    ],
)
.with_source(include_str!("../c0/img.c0"));

#[derive(Default)]
pub(crate) struct Picture {
    width: u32,
    height: u32,
    pixels: Vec<i32>,
}

fn area(width: u32, height: u32) -> Result<u64, Failure> {
    Some(u64::from(width) * u64::from(height)).filter(|&area| area <= MAX_PIXELS).ok_or_else(|| {
        let message =
            format!("an image of {width} by {height} is over the limit of {MAX_PIXELS} pixels");
        Failure::new(FailureCode::Limit, message)
    })
}

fn read(call: &mut NativeCall) -> Result<Reply, Failure> {
    let (name, room) = (call.text(0)?, call.room);
    let host = call.host::<Host>()?;
    let Ok(file) = File::open(host.path(name)?) else { return Ok(false.into()) };
    let invalid = |error| {
        precondition(format!("image_load: {} is not a PNG image: {error}", name.escape_ascii()))
    };

    let mut decoder = Decoder::new(BufReader::new(file));
    decoder.set_transformations(Transformations::normalize_to_color8() | Transformations::ALPHA);
    let mut reader = decoder.read_info().map_err(invalid)?;
    let (width, height) = reader.info().size();
    let samples = reader.output_color_type().0.samples();
    let pixels = area(width, height)? as usize;
    room.require(pixels * size_of::<i32>())?;
    let mut bytes = vec![0; pixels * samples];
    reader.next_frame(&mut bytes).map_err(invalid)?;

    let pixel = |samples: &[u8]| match *samples {
        [red, green, blue, alpha] => [alpha, red, green, blue],
        [red, green, blue] => [0xFF, red, green, blue],
        [grey, alpha] => [alpha, grey, grey, grey],
        _ => [0xFF, samples[0], samples[0], samples[0]],
    };
    host.picture = Picture {
        width,
        height,
        pixels: bytes.chunks(samples).map(pixel).map(i32::from_be_bytes).collect(),
    };
    Ok(true.into())
}

fn write(call: &mut NativeCall) -> Result<Reply, Failure> {
    let (name, width, height, pixels) =
        (call.text(0)?, call.word(1)?, call.word(2)?, call.ints(3)?);
    encode(&call.host::<Host>()?.path(name)?, width as u32, height as u32, pixels)
        .map(Reply::from)
        .map_err(|error| {
            precondition(format!("image_save: cannot write {}: {error}", name.escape_ascii()))
        })
}

fn encode(path: &Path, width: u32, height: u32, pixels: &[i32]) -> Result<(), Box<dyn Error>> {
    let mut file = BufWriter::new(File::create(path)?);
    let mut encoder = Encoder::new(&mut file, width, height);
    encoder.set_color(ColorType::Rgba);
    encoder.set_depth(BitDepth::Eight);
    let mut writer = encoder.write_header()?;
    let bytes: Vec<u8> =
        pixels.iter().flat_map(|pixel| pixel.rotate_left(8).to_be_bytes()).collect();
    writer.write_image_data(&bytes)?;
    writer.finish()?;
    Ok(file.flush()?)
}
