// Package textfile reads text as editors and shells really save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var bom = []byte("\uFEFF")

// Decode returns data as UTF-8 with "\n" line ends and no byte order marks. It
// reads UTF-8, and UTF-16 or UTF-32 with or without a mark. A legacy code page
// cannot be told from the bytes, so it is an error that names the line.
func Decode(data []byte) ([]byte, error) {
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil || bytes.ContainsRune(data, utf8.RuneError) {
			return nil, errors.New("the UTF-16 or UTF-32 text is damaged or cut short: save it again as UTF-8")
		}
	}
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	for bytes.HasPrefix(data, bom) {
		data = data[len(bom):]
	}
	// Files joined by cat keep their marks, at the start of a line.
	if bytes.Contains(data, bom) {
		data = bytes.ReplaceAll(data, []byte("\n\uFEFF"), []byte("\n"))
	}
	if utf8.Valid(data) {
		return data, nil
	}
	number := 1
	for line := range bytes.Lines(data) {
		if !utf8.Valid(line) {
			break
		}
		number++
	}
	return nil, fmt.Errorf("line %d: the text is not UTF-8: save the file as UTF-8", number)
}

// wideEncoding goes by the mark or, without one, by the zero bytes of a first ASCII character.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"), len(data) >= 4 && data[0] != 0 && string(data[1:4]) == "\x00\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), len(data) >= 2 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(data) >= 2 && data[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// Edit applies a change to a file's text, and keeps its encoding, byte order mark and line ends.
func Edit(data []byte, change func(text string) (string, error)) ([]byte, error) {
	wide := wideEncoding(data)
	if wide == nil {
		wide = unicode.UTF8
	}
	decoded, err := wide.NewDecoder().Bytes(data)
	if err != nil {
		return nil, err
	}
	text, marked := strings.CutPrefix(string(decoded), "\ufeff")
	if text, err = change(text); err != nil {
		return nil, err
	}
	if marked {
		text = "\ufeff" + text
	}
	return wide.NewEncoder().Bytes([]byte(text))
}
