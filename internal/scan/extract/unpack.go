// Package extract gets the text and the links out of the files of a site, through
// compression, markup and escapes.
package extract

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"

	"github.com/cug-operator/cug/internal/textfile"
)

// MaxBytes is the size of the largest file that is read, both as it is and unpacked.
const MaxBytes = 256 << 20

// ErrTooLarge says that a file exceeds MaxBytes.
var ErrTooLarge = errors.New("it is larger than 256 MiB")

// maxLayers is how many archives may lie inside one another.
const maxLayers = 4

// Unpack returns what a file holds: decompressed, with the files of an archive one after the
// other, and in UTF-8 if it was in UTF-16. The name tells Brotli, which has no signature.
func Unpack(name string, data []byte) ([]byte, error) {
	if strings.EqualFold(path.Ext(name), ".br") {
		var err error
		if data, err = ReadAll(brotli.NewReader(bytes.NewReader(data))); err != nil {
			return nil, fmt.Errorf("it cannot be decompressed: %w", err)
		}
	}
	return unpack(data, maxLayers)
}

func unpack(data []byte, layers int) ([]byte, error) {
	var inner []byte
	var err error
	starts := func(signature string) bool { return bytes.HasPrefix(data, []byte(signature)) }
	switch {
	case layers == 0:
		return nil, errors.New("its archives are nested too deeply")
	case starts("\x1f\x8b"):
		inner, err = gunzip(data)
	case starts("\x28\xb5\x2f\xfd"):
		inner, err = unzstd(data)
	case starts("PK\x03\x04"):
		return unzip(data, layers)
	case starts("\xff\xfe") || starts("\xfe\xff"):
		return textfile.Decode(data)
	case IsMedia(data):
		return nil, nil
	default:
		return inflateStreams(data)
	}
	if err != nil {
		return nil, fmt.Errorf("it cannot be decompressed: %w", err)
	}
	return unpack(inner, layers-1)
}

// ReadAll reads up to MaxBytes.
func ReadAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	if len(data) > MaxBytes {
		return nil, ErrTooLarge
	}
	return data, err
}

func gunzip(data []byte) ([]byte, error) {
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return ReadAll(r)
}

func unzstd(data []byte) ([]byte, error) {
	r, err := zstd.NewReader(bytes.NewReader(data), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(MaxBytes))
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return ReadAll(r)
}

func unzip(data []byte, layers int) ([]byte, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fmt.Errorf("the archive cannot be read: %w", err)
	}
	var all []byte
	for _, file := range archive.File {
		content, err := readMember(file)
		if err == nil {
			content, err = unpack(content, layers-1)
		}
		if err != nil {
			return nil, fmt.Errorf("%s in the archive: %w", file.Name, err)
		}
		if all = append(append(all, content...), '\n'); len(all) > MaxBytes {
			return nil, ErrTooLarge
		}
	}
	return all, nil
}

func readMember(file *zip.File) ([]byte, error) {
	r, err := file.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return ReadAll(r)
}

// inflateStreams replaces each zlib stream that begins the data or a line, as in Sphinx's
// objects.inv and in PDF, with its content.
func inflateStreams(data []byte) ([]byte, error) {
	var out []byte
	copied := 0
	for at := 0; at >= 0 && at+2 < len(data); {
		if data[at] == 'x' && strings.IndexByte("\x01\x5e\x9c\xda", data[at+1]) >= 0 {
			rest := bytes.NewReader(data[at:])
			content, err := inflate(rest)
			if errors.Is(err, ErrTooLarge) || len(out) > MaxBytes {
				return nil, ErrTooLarge
			}
			if err == nil {
				out = append(append(out, data[copied:at]...), content...)
				copied = len(data) - rest.Len()
				at = copied
			}
		}
		next := bytes.Index(data[at:], []byte("\nx"))
		if next < 0 {
			break
		}
		at += next + 1
	}
	if copied == 0 {
		return data, nil
	}
	return append(out, data[copied:]...), nil
}

func inflate(stream io.Reader) ([]byte, error) {
	r, err := zlib.NewReader(stream)
	if err != nil {
		return nil, err
	}
	return ReadAll(r)
}

// IsMedia reports whether data begins like a picture, sound, film or font, which have no text to compare.
func IsMedia(data []byte) bool {
	kind, _, _ := strings.Cut(http.DetectContentType(data), "/")
	media := kind == "image" || kind == "audio" || kind == "video" || kind == "font" || len(data) > 8 && string(data[4:8]) == "ftyp"
	return media && IsBinary(data)
}

// IsBinary reports whether data begins with bytes that no text has.
func IsBinary(data []byte) bool {
	return bytes.ContainsFunc(data[:min(len(data), 1024)], func(r rune) bool { return r < '\t' || r > '\r' && r < 0x1b })
}
