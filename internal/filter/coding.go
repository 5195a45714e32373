package filter

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// MaxBytes is the size of the largest reply that is filtered, both as it is sent and decompressed.
const MaxBytes = 16 << 20

var errTooLarge = errors.New("it is larger than 16 MiB")

// coding is a way in which a reply is compressed.
type coding uint8

const (
	plain coding = iota
	gzipped
	deflated
)

func codingOf(header http.Header) (coding, error) {
	switch name := strings.ToLower(strings.TrimSpace(strings.Join(header["Content-Encoding"], ","))); name {
	case "", "identity":
		return plain, nil
	case "gzip", "x-gzip":
		return gzipped, nil
	case "deflate":
		return deflated, nil
	default:
		return plain, fmt.Errorf("its encoding is %q, and only gzip and deflate can be read", name)
	}
}

// decode undoes the reply's coding, and then that of a file such as sitemap.xml.gz.
// It returns the codings in the order in which they are to be applied again.
func decode(wire []byte, outer coding) (body []byte, codings []coding, err error) {
	if body, err = outer.decode(wire); err != nil {
		return nil, nil, err
	}
	if !bytes.HasPrefix(body, []byte("\x1f\x8b")) {
		return body, []coding{outer}, nil
	}
	body, err = gzipped.decode(body)
	return body, []coding{gzipped, outer}, err
}

func (c coding) reader(wire []byte) (io.Reader, error) {
	if c == gzipped {
		return gzip.NewReader(bytes.NewReader(wire))
	}
	return zlib.NewReader(bytes.NewReader(wire))
}

// decode measures first, so that a compression bomb is refused without taking any memory.
func (c coding) decode(wire []byte) ([]byte, error) {
	if c == plain {
		return wire, nil
	}
	var size int64
	r, err := c.reader(wire)
	if err == nil {
		size, err = io.Copy(io.Discard, io.LimitReader(r, MaxBytes+1))
	}
	if size > MaxBytes {
		return nil, errTooLarge
	}
	body := make([]byte, size)
	if err == nil {
		r, err = c.reader(wire)
	}
	if err == nil {
		_, err = io.ReadFull(r, body)
	}
	if err != nil {
		return nil, fmt.Errorf("it cannot be decompressed: %w", err)
	}
	return body, nil
}

func (c coding) encode(body []byte) []byte {
	var out bytes.Buffer
	var w io.WriteCloser
	// The level is valid, and a buffer takes every write.
	switch c {
	case plain:
		return body
	case gzipped:
		w, _ = gzip.NewWriterLevel(&out, gzip.BestSpeed)
	case deflated:
		w, _ = zlib.NewWriterLevel(&out, zlib.BestSpeed)
	}
	_, _ = w.Write(body)
	_ = w.Close()
	return bytes.Clone(out.Bytes())
}
