package extract

import (
	"bytes"
	"encoding/base64"
	"html"
	"slices"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// Plain returns the text of a script, feed or data file as a reader would see it in the end: with
// escapes and entities resolved, however often they were applied, and without tags. The attributes
// of tags and the content of Base64 data URLs follow at the end.
func Plain(data []byte) []byte {
	if bytes.ContainsAny(data, `\&%`) {
		data = unescape(data)
	}
	return appendDataURLs(stripTags(data))
}

func unescape(data []byte) []byte {
	out := make([]byte, 0, len(data))
	for len(data) > 0 {
		next := bytes.IndexAny(data, `\&%`)
		if next < 0 {
			return append(out, data...)
		}
		out, data = append(out, data[:next]...), data[next:]
		r, length := rune(data[0]), 1
		switch r {
		case '\\':
			r, length = backslashEscape(data)
		case '%':
			if b, ok := hex(data[1:], 2); ok {
				out, data = append(out, byte(b)), data[3:] //nolint:gosec // Two hexadecimal digits fit a byte.
				continue
			}
		}
		if data = data[length:]; r == '&' {
			r, length = entity(data)
			data = data[length:]
		}
		out = utf8.AppendRune(out, r)
	}
	return out
}

// backslashEscape takes any number of backslashes for one, as JSON inside a script's string has several.
func backslashEscape(data []byte) (r rune, length int) {
	rest := bytes.TrimLeft(data, `\`)
	length = len(data) - len(rest)
	if len(rest) == 0 {
		return ' ', length
	}
	switch rest[0] {
	case 'n', 'r', 't':
		return '\n', length + 1
	case 'x':
		if r, ok := hex(rest[1:], 2); ok {
			return r, length + 3
		}
	case 'u':
		if end := bytes.IndexByte(rest[:min(len(rest), 9)], '}'); end > 2 && rest[1] == '{' {
			if r, ok := hex(rest[2:], end-2); ok {
				return r, length + end + 1
			}
		}
		if r, ok := hex(rest[1:], 4); ok {
			if low := bytes.TrimLeft(rest[5:], `\`); utf16.IsSurrogate(r) && len(low) > 0 && low[0] == 'u' {
				if second, ok := hex(low[1:], 4); ok {
					return utf16.DecodeRune(r, second), len(data) - len(low) + 5
				}
			}
			return r, length + 5
		}
	case '"', '\'', '/', '`':
		return rune(rest[0]), length + 1
	}
	return ' ', length
}

func hex(data []byte, digits int) (rune, bool) {
	if len(data) < digits {
		return 0, false
	}
	n, err := strconv.ParseUint(string(data[:digits]), 16, 21)
	return rune(n), err == nil
}

// entity reads what follows an ampersand, and "amp;" as often as it is repeated.
func entity(data []byte) (r rune, length int) {
	for bytes.HasPrefix(data[length:], []byte("amp;")) {
		length += len("amp;")
	}
	rest := data[length:min(len(data), length+12)]
	if end := bytes.IndexByte(rest, ';'); end > 1 {
		if text := html.UnescapeString("&" + string(rest[:end+1])); utf8.RuneCountInString(text) == 1 {
			r, _ = utf8.DecodeRuneInString(text)
			return r, length + end + 1
		}
	}
	return '&', length
}

// maxTag is the length of the longest tag. In a script, a longer one is more likely a comparison.
const maxTag = 600

func stripTags(data []byte) []byte {
	if bytes.IndexByte(data, '<') < 0 {
		return data
	}
	out := make([]byte, 0, len(data)+1)
	var attributes []byte
	for {
		before, rest, found := bytes.Cut(data, []byte("<"))
		if out = append(out, before...); !found {
			return append(append(out, '\n'), attributes...)
		}
		tag := bytes.TrimPrefix(rest[:min(len(rest), maxTag)], []byte("/"))
		end := bytes.IndexAny(tag, "<>")
		if end <= 0 || tag[end] != '>' || !isLetter(tag[0]) {
			out, data = append(out, '<'), rest
			continue
		}
		name, others, _ := bytes.Cut(tag[:end], []byte(" "))
		if bytes.ContainsFunc(bytes.TrimSuffix(name, []byte("/")), func(r rune) bool { return r != ':' && r != '-' && (r > 'z' || !isAlphanumeric(byte(r))) }) { //nolint:gosec // It is ASCII.
			out, data = append(out, '<'), rest
			continue
		}
		if !inline[string(name)] {
			out = append(out, '\n')
		}
		if len(others) > 0 {
			attributes = append(append(attributes, others...), '\n')
		}
		data = rest[bytes.IndexByte(rest, '>')+1:]
	}
}

func isLetter(b byte) bool       { return b|0x20 >= 'a' && b|0x20 <= 'z' }
func isAlphanumeric(b byte) bool { return isLetter(b) || b >= '0' && b <= '9' }

func appendDataURLs(text []byte) []byte {
	const mark = ";base64,"
	rest := text
	text = slices.Clip(text)
	for {
		_, after, found := bytes.Cut(rest, []byte(mark))
		if !found {
			return text
		}
		end := 0
		for end < len(after) && (isAlphanumeric(after[end]) || after[end] == '+' || after[end] == '/') {
			end++
		}
		if content, err := base64.RawStdEncoding.AppendDecode(nil, after[:end]); err == nil && !IsBinary(content) {
			text = append(append(text, '\n'), stripTags(unescape(content))...)
		}
		rest = after[end:]
	}
}

// Paths calls visit for each run of text that looks like a URL or a path.
func Paths(text []byte, visit func(ref []byte)) {
	start, likely := 0, false
	for i := 0; i <= len(text); i++ {
		if i < len(text) && inPath[text[i]] {
			likely = likely || text[i] == '/' || text[i] == '.' && i+1 < len(text) && isLetter(text[i+1])
			continue
		}
		if likely && i-start < 2048 {
			visit(bytes.TrimRight(text[start:i], ".:"))
		}
		start, likely = i+1, false
	}
}

var inPath = func() (table [256]bool) {
	for b := range table {
		table[b] = b >= utf8.RuneSelf || isAlphanumeric(byte(b)) || bytes.IndexByte([]byte("/.-_~%:@+"), byte(b)) >= 0
	}
	return table
}()
