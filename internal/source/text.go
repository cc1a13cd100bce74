// Package source reads text files as people save them, and reports mistakes in
// them by file, line and column.
package source

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// File is decoded text: UTF-8, no byte-order mark, lines that end in LF.
type File struct {
	Name string
	Text string

	lines []string
}

// Read reads and decodes the file at path, which may hold at most limit bytes.
func Read(path string, limit int64) (*File, error) {
	data, err := ReadBytes(path, limit)
	if err != nil {
		return nil, err
	}
	return Decode(path, data)
}

// ReadBytes reads the file at path, which may hold at most limit bytes.
func ReadBytes(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = f.Close() }()
	tooLarge := fmt.Errorf("%s: larger than the limit of %d bytes", path, limit)
	var buffer bytes.Buffer
	if info, err := f.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	} else if err == nil {
		buffer.Grow(int(max(info.Size(), 0)) + bytes.MinRead) // Only a guess: a pipe has no size, and a file can grow.
	}
	if _, err := buffer.ReadFrom(io.LimitReader(f, limit+1)); err != nil {
		return nil, unreadable(path, err)
	}
	data := buffer.Bytes()
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, nil
}

func unreadable(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// withLineFeeds copies nothing if the lines already end in LF.
func withLineFeeds(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// Decode reads UTF-8, UTF-16 or UTF-32 with any kind of line end. A legacy code
// page is refused: nothing in the file says which one it is.
func Decode(name string, data []byte) (*File, error) {
	text, whole := toUTF8(data)
	f := &File{Name: name, Text: withLineFeeds(strings.TrimLeft(text, "\ufeff"))}
	if whole && utf8.ValidString(f.Text) && !strings.Contains(f.Text, "\x00") {
		return f, nil
	}
	line, column := 1, 1
	for i, r := range f.Text {
		if r == 0 || r == utf8.RuneError && !strings.HasPrefix(f.Text[i:], "\ufffd") {
			return nil, f.Problem(line, column, fmt.Sprintf("byte 0x%02X is not UTF-8 text", f.Text[i]), "save the file as UTF-8")
		}
		if column++; r == '\n' {
			line, column = line+1, 1
		}
	}
	return nil, f.Problem(line, column, "the file has a broken UTF-16 or UTF-32 character", "save the file as UTF-8")
}

// toUTF8 tells encodings apart as YAML 1.2, section 5.2 does: by the byte-order
// mark, or by the zero bytes of a first character that is ASCII.
func toUTF8(data []byte) (text string, whole bool) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return fromUTF32(data, binary.LittleEndian)
	case starts("\x00\x00\xfe\xff"):
		return fromUTF32(data, binary.BigEndian)
	case starts("\xff\xfe"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return fromUTF16(data, binary.LittleEndian)
	case starts("\xfe\xff"), len(data) > 1 && data[0] == 0 && data[1] != 0:
		return fromUTF16(data, binary.BigEndian)
	}
	return string(data), true
}

func fromUTF16(data []byte, order binary.ByteOrder) (string, bool) {
	var out strings.Builder
	for ; len(data) >= 2; data = data[2:] {
		r := rune(order.Uint16(data))
		if utf16.IsSurrogate(r) {
			if data = data[2:]; len(data) < 2 {
				return out.String(), false
			}
			if r = utf16.DecodeRune(r, rune(order.Uint16(data))); r == utf8.RuneError {
				return out.String(), false
			}
		}
		out.WriteRune(r)
	}
	return out.String(), len(data) == 0
}

func fromUTF32(data []byte, order binary.ByteOrder) (string, bool) {
	var out strings.Builder
	for ; len(data) >= 4 && utf8.ValidRune(rune(order.Uint32(data))); data = data[4:] {
		out.WriteRune(rune(order.Uint32(data)))
	}
	return out.String(), len(data) == 0
}
