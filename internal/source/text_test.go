package source

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
)

func encode(t *testing.T, order binary.ByteOrder, units any) string {
	t.Helper()
	data, err := binary.Append(nil, order, units)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestEveryEncodingReadsLikeUTF8(t *testing.T) {
	const want = "a: Inês 𝄞 \ufffd\nb\n"
	windows := strings.ReplaceAll(want, "\n", "\r\n")
	marked := []rune("\ufeff" + windows)
	for name, data := range map[string]string{
		"UTF-8":              want,
		"a byte-order mark":  "\ufeff" + want,
		"two of them":        "\ufeff\ufeff" + want,
		"CRLF":               windows,
		"CR":                 strings.ReplaceAll(want, "\n", "\r"),
		"UTF-16LE":           encode(t, binary.LittleEndian, utf16.Encode(marked)),
		"UTF-16BE":           encode(t, binary.BigEndian, utf16.Encode(marked)),
		"UTF-16LE, unmarked": encode(t, binary.LittleEndian, utf16.Encode(marked[1:])),
		"UTF-16BE, unmarked": encode(t, binary.BigEndian, utf16.Encode(marked[1:])),
		"UTF-32LE":           encode(t, binary.LittleEndian, marked),
		"UTF-32BE":           encode(t, binary.BigEndian, marked),
	} {
		if f, err := Decode("f", []byte(data)); err != nil || f.Text != want {
			t.Errorf("%s: got %+v, %v", name, f, err)
		}
	}
}

func TestBrokenTextIsRefusedWithItsPlace(t *testing.T) {
	for name, c := range map[string]struct{ data, want string }{
		"a code page":         {"a\r\nIn\xeas", "f:2:3: byte 0xEA is not UTF-8"},
		"a zero byte":         {"ab\x00", "f:1:3: byte 0x00"},
		"half a UTF-16 unit":  {"\xff\xfea\x00b", "f:1:2: the file has a broken"},
		"a lone surrogate":    {"\xff\xfea\x00\x00\xd8b\x00", "f:1:2: the file has a broken"},
		"a final surrogate":   {"\xff\xfea\x00\x00\xd8", "f:1:2: the file has a broken"},
		"UTF-32 out of range": {"\xff\xfe\x00\x00\xff\xff\xff\x00", "f:1:1: the file has a broken"},
	} {
		_, err := Decode("f", []byte(c.data))
		if err == nil || !strings.HasPrefix(err.Error(), c.want) || !strings.Contains(err.Error(), "save the file as UTF-8") {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
}

func TestReadStopsAtTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte("abcd"), 0o600); err != nil {
		t.Fatal(err)
	}
	if f, err := Read(path, 4); err != nil || f.Text != "abcd" {
		t.Errorf("at the limit: got %+v, %v", f, err)
	}
	if _, err := Read(path, 3); err == nil || err.Error() != path+": larger than the limit of 3 bytes" {
		t.Errorf("over the limit: got %v", err)
	}
}

func TestAMissingFileIsNamedOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if _, err := Read(path, 1); !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), path) != 1 {
		t.Errorf("got %v", err)
	}
}
