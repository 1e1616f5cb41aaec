//! Text as people save it. Decoding and encoding again gives the same bytes, or we are told that it does not.

use encoding_rs::WINDOWS_1252;

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Encoding {
    form: Form,
    mark: &'static [u8],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Utf8,
    /// Maps every byte to a character, so it also carries other legacy code pages through unchanged.
    Windows1252,
    Utf16(Order),
    Utf32(Order),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Order {
    Little,
    Big,
}

/// UTF-32's little-endian mark starts with UTF-16's, so it comes first.
const MARKS: [(&[u8], Form); 5] = [
    (UTF8_MARK, Form::Utf8),
    (b"\xFF\xFE\0\0", Form::Utf32(Order::Little)),
    (b"\0\0\xFE\xFF", Form::Utf32(Order::Big)),
    (b"\xFF\xFE", Form::Utf16(Order::Little)),
    (b"\xFE\xFF", Form::Utf16(Order::Big)),
];

pub(crate) struct Decoded {
    pub text: String,
    pub encoding: Encoding,
    /// False if the bytes were damaged, so that saving the text would change more than our edits.
    pub lossless: bool,
}

pub(crate) fn decode(mut bytes: Vec<u8>) -> Decoded {
    let marked = MARKS.into_iter().find(|(mark, _)| bytes.starts_with(mark));
    let (mark, form) = marked.unwrap_or_else(|| match bytes[..] {
        [(1..), 0, _, 0, ..] => (b"", Form::Utf16(Order::Little)),
        [0, (1..), 0, ..] => (b"", Form::Utf16(Order::Big)),
        _ => (b"", Form::Utf8),
    });
    let text: String = match form {
        Form::Utf16(order) => {
            let units = bytes[mark.len()..].chunks_exact(2).map(|unit| order.read(unit) as u16);
            char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        }
        Form::Utf32(order) => bytes[mark.len()..]
            .chunks_exact(4)
            .map(|unit| char::from_u32(order.read(unit)).unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect(),
        Form::Utf8 | Form::Windows1252 => {
            bytes.drain(..mark.len());
            let (text, form) = match String::from_utf8(bytes) {
                Ok(text) => (text, Form::Utf8),
                Err(error) => {
                    let (text, _) = WINDOWS_1252.decode_without_bom_handling(error.as_bytes());
                    (text.into_owned(), Form::Windows1252)
                }
            };
            return Decoded { text, encoding: Encoding { form, mark }, lossless: true };
        }
    };
    let encoding = Encoding { form, mark };
    Decoded { lossless: encoding.encode(&text) == bytes, text, encoding }
}

impl Encoding {
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mut bytes = self.mark.to_vec();
        match self.form {
            Form::Utf8 => bytes.extend(text.as_bytes()),
            Form::Windows1252 => text.chars().for_each(|c| push_windows_1252(c, &mut bytes)),
            Form::Utf16(Order::Little) => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Form::Utf16(Order::Big) => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Form::Utf32(Order::Little) => bytes.extend(text.chars().flat_map(|c| u32::from(c).to_le_bytes())),
            Form::Utf32(Order::Big) => bytes.extend(text.chars().flat_map(|c| u32::from(c).to_be_bytes())),
        }
        bytes
    }
}

/// An edit may bring in a name from another file that this code page cannot spell. C# takes an escape there.
fn push_windows_1252(c: char, bytes: &mut Vec<u8>) {
    if c.is_ascii() {
        return bytes.push(c as u8);
    }
    match WINDOWS_1252.encode(c.encode_utf8(&mut [0; 4])) {
        (encoded, _, false) => bytes.extend(encoded.iter()),
        _ => {
            c.encode_utf16(&mut [0; 2]).iter().for_each(|unit| bytes.extend(format!("\\u{unit:04X}").bytes()))
        }
    }
}

impl Order {
    fn read(self, unit: &[u8]) -> u32 {
        let shift_in = |value: u32, byte: &u8| value << 8 | u32::from(*byte);
        match self {
            Order::Little => unit.iter().rev().fold(0, shift_in),
            Order::Big => unit.iter().fold(0, shift_in),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn every_form_decodes_without_its_mark() {
        let saved: [&[u8]; 8] = [
            b"a\0\xE9\0",
            b"a\xC3\xA9",
            b"\xEF\xBB\xBFa\xC3\xA9",
            b"a\xE9",
            b"\xFF\xFEa\0\xE9\0",
            b"\xFE\xFF\0a\0\xE9",
            b"\xFF\xFE\0\0a\0\0\0\xE9\0\0\0",
            b"\0\0\xFE\xFF\0\0\0a\0\0\0\xE9",
        ];
        for bytes in saved {
            let decoded = decode(bytes.to_vec());
            assert_eq!(decoded.text, "aé");
            assert_eq!(decoded.encoding.encode("aé"), bytes);
        }
    }

    #[test]
    fn a_name_outside_the_code_page_is_escaped() {
        assert_eq!(decode(b"\xE9".to_vec()).encoding.encode("éЖ"), b"\xE9\\u0416");
    }

    proptest! {
        #[test]
        fn lossless_means_the_same_bytes(mark in 0..6usize, rest: Vec<u8>) {
            let bytes = [MARKS.get(mark).map_or(&[][..], |(mark, _)| mark), &rest].concat();
            let decoded = decode(bytes.clone());
            prop_assert_eq!(decoded.lossless, decoded.encoding.encode(&decoded.text) == bytes);
        }
    }
}
