//! A small file of each binary format, built from its specification.

use std::io::Write;

use super::{ROWS, Sample, wave};

/// Two records of 12 samples. The second starts at `second_start`, and `records` is what the header claims.
pub fn edf(is_bdf: bool, records: &str, second_start: &str) -> Vec<u8> {
    let (mark, kind, width): (&[u8], _, _) = if is_bdf {
        (b"\xFFBIOSEMI", "BDF", 3)
    } else {
        (b"0       ", "EDF", 2)
    };
    let mut header = format!(
        "{:160}01.01.8500.00.00{:8}{:44}{records:8}{:8}{:4}",
        "",
        "768",
        format!("{kind}+D"),
        "0.1",
        "2"
    );
    let annotations = format!("{kind} Annotations");
    let fields = [
        (16, "C3", annotations.as_str()),
        (80, "", ""),
        (8, "uV", ""),
        (8, "-200", "-1"),
        (8, "200", "1"),
        (8, "-100", "-100"),
        (8, "100", "100"),
        (80, "", ""),
        (8, "12", "20"),
        (32, "", ""),
    ];
    for (width, signal, annotations) in fields {
        header += &format!("{signal:width$}{annotations:width$}");
    }
    let mut file = [mark, header.as_bytes()].concat();
    for start in ["0.5", second_start] {
        file.extend(
            wave()
                .take(12)
                .flat_map(|value| i32::from(value).to_le_bytes().into_iter().take(width)),
        );
        let mut lists = format!("+{start}\x14\x14\0+0.55\x150.1\x14go\x14\0").into_bytes();
        lists.resize(20 * width, 0);
        file.extend(lists);
    }
    file
}

/// One analog channel and no markers. Processors are 84 (Intel), 85 (DEC) and 86 (MIPS).
pub fn c3d(processor: u8, is_float: bool, last_frame: i16) -> Vec<u8> {
    let word = |value: i16| {
        if processor == 86 {
            value.to_be_bytes()
        } else {
            value.to_le_bytes()
        }
    };
    let float = |value: f32| match processor {
        85 => (value * 4.0).to_bits().rotate_left(16).to_le_bytes(),
        86 => value.to_be_bytes(),
        _ => value.to_le_bytes(),
    };
    let entry = |group: i8, name: &str, content: &[&[u8]]| {
        let content = content.concat();
        [
            &[name.len() as u8, group as u8],
            name.as_bytes(),
            &word(content.len() as i16 + 3),
            &content,
            &[0],
        ]
        .concat()
    };
    let mut file = vec![2, 0x50];
    file.extend([0, 4, 11, last_frame, 0].into_iter().flat_map(word));
    file.extend(
        [
            &float(if is_float { -1.0 } else { 1.0 })[..],
            &word(3),
            &word(4),
            &float(100.0),
        ]
        .concat(),
    );
    file.resize(512, 0);
    file.extend([0, 0, 1, processor]);
    file.extend(
        [
            entry(-1, "ANALOG", &[]),
            entry(1, "UNITS", &[&[0xFF, 2, 2, 1], b"V "]),
            entry(1, "SCALE", &[&[4, 1, 1], &float(0.5)]),
            entry(1, "OFFSET", &[&[2, 1, 1], &word(2)]),
            entry(-2, "EVENT", &[]),
            entry(2, "CONTEXTS", &[&[0xFF, 2, 4, 1], b"Left"]),
            entry(2, "LABELS", &[&[0xFF, 2, 8, 1], b"Foot Off"]),
            entry(2, "TIMES", &[&[4, 2, 2, 1], &float(0.0), &float(0.125)]),
        ]
        .concat(),
    );
    file.resize(1024, 0);
    file.extend(wave().flat_map(|value| {
        if is_float {
            float(value.into()).to_vec()
        } else {
            word(value).to_vec()
        }
    }));
    file
}

pub fn wav(stated_bytes: u32) -> Vec<u8> {
    let format = [
        &[1, 0, 2, 0][..],
        &8000_u32.to_le_bytes(),
        &32_000_u32.to_le_bytes(),
        &[4, 0, 16, 0],
    ]
    .concat();
    let samples: Vec<u8> = wave()
        .flat_map(|value| [value, 0])
        .flat_map(i16::to_le_bytes)
        .collect();
    [
        &b"RIFF\0\0\0\0WAVEodd \x01\0\0\0x\0fmt \x10\0\0\0"[..],
        &format,
        b"data",
        &stated_bytes.to_le_bytes(),
        &samples,
    ]
    .concat()
}

fn olimex() -> Vec<u8> {
    let packet = |(value, counter): (i16, u8)| {
        [
            &[0xA5, 0x5A, 2, counter][..],
            &(value + 512).to_be_bytes(),
            &[0; 11],
        ]
        .concat()
    };
    [1, 2]
        .into_iter()
        .chain(wave().zip(0..).flat_map(packet))
        .collect()
}

/// The device runs at 80 Hz though it states 100, and the markers' clock is 5 s behind.
pub fn xdf(stated_samples: u32) -> Vec<u8> {
    let chunk = |tag: u16, id: u32, content: &[u8]| {
        [
            &[4][..],
            &(content.len() as u32 + 6).to_le_bytes(),
            &tag.to_le_bytes(),
            &id.to_le_bytes(),
            content,
        ]
        .concat()
    };
    let header = |id, rate: u32, format: &str| {
        let channels =
            "<desc><channels><channel><label>TA</label><unit>mV</unit></channel></channels></desc>";
        let xml = format!(
            "<info><channel_count>1</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>{format}</channel_format>{channels}</info>"
        );
        chunk(2, id, xml.as_bytes())
    };
    let sample = |(value, index): (i16, u8)| {
        [
            &[8][..],
            &(10.0 + f64::from(index) / 80.0).to_le_bytes(),
            &value.to_le_bytes(),
        ]
        .concat()
    };
    let samples: Vec<u8> = wave().zip(0..).flat_map(sample).collect();
    [
        b"XDF:".to_vec(),
        header(1, 100, "int16"),
        header(2, 0, "string"),
        chunk(
            3,
            2,
            &[&[1, 1, 8][..], &5.25_f64.to_le_bytes(), &[1, 2], b"go"].concat(),
        ),
        chunk(
            4,
            2,
            &[5.0_f64.to_le_bytes(), 5.0_f64.to_le_bytes()].concat(),
        ),
        chunk(
            3,
            1,
            &[&[4][..], &stated_samples.to_le_bytes(), &samples].concat(),
        ),
    ]
    .concat()
}

/// A structure with a matrix of two rows and its rate.
pub fn mat(is_big_endian: bool, is_compressed: bool, stated_columns: u32) -> Vec<u8> {
    let words = |words: &[u32]| -> Vec<u8> {
        words
            .iter()
            .flat_map(|word| {
                if is_big_endian {
                    word.to_be_bytes()
                } else {
                    word.to_le_bytes()
                }
            })
            .collect()
    };
    let element = |code: u32, bytes: &[u8]| {
        [
            &words(&[code, bytes.len() as u32]),
            bytes,
            &vec![0; bytes.len().wrapping_neg() % 8],
        ]
        .concat()
    };
    let array = |class: u32, sides: [u32; 2], name: &str, content: &[u8]| {
        element(
            14,
            &[
                &element(6, &words(&[class, 0])),
                &element(5, &words(&sides)),
                &element(1, name.as_bytes()),
                content,
            ]
            .concat(),
        )
    };
    let samples: Vec<u32> = wave()
        .flat_map(|value| [f32::from(value).to_bits(), 0])
        .collect();
    let fields = [
        words(&[4 << 16 | 5, 4]),
        element(1, b"sig\0fs\0\0"),
        array(7, [2, stated_columns], "", &element(7, &words(&samples))),
        array(6, [1, 1], "", &element(2, &[200])),
    ];
    let mut variable = array(2, [1, 1], "trial", &fields.concat());
    if is_compressed {
        let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(&variable).unwrap();
        let packed = packer.finish().unwrap();
        variable = [words(&[15, packed.len() as u32]), packed].concat();
    }
    [
        format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(),
        if is_big_endian {
            b"\x01\x00MI"
        } else {
            b"\x00\x01IM"
        },
        &variable,
    ]
    .concat()
}

pub fn all() -> Vec<Sample> {
    let rows = ROWS as u32;
    let edf = |name, is_bdf| {
        Sample::new(name, edf(is_bdf, "2", "0.6"), Some(120.0), "uV")
            .scaled(2.0, 0.0)
            .with_event("go", 0.05)
    };
    let c3d = |name, processor, is_float| {
        Sample::new(name, c3d(processor, is_float, 16), Some(400.0), "V")
            .scaled(0.5, -1.0)
            .with_event("Left Foot Off", 0.025)
    };
    vec![
        edf("EDF", false),
        edf("BDF", true),
        c3d("Intel C3D", 84, false),
        c3d("DEC C3D", 85, true),
        c3d("MIPS C3D", 86, true),
        Sample::new("WAV", wav(4 * rows), Some(8000.0), "counts"),
        Sample::new("Olimex", olimex(), None, "counts").scaled(1.0, 512.0),
        Sample::new("XDF", xdf(rows), Some(100.0), "mV").with_event("go", 0.2),
        Sample::new("big-endian MAT", mat(true, false, rows), Some(200.0), ""),
        Sample::new("compressed MAT", mat(false, true, rows), Some(200.0), ""),
    ]
}
