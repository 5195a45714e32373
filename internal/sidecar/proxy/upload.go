package proxy

import (
	"errors"
	"io"
	"net/http"
	"sync/atomic"
)

// upload is the body of an HTTP/1 request, which may still be arriving when the reply begins.
type upload struct {
	io.ReadCloser
	complete atomic.Bool
}

// beginUpload replaces the body of r, and returns nil if there is no need to.
func beginUpload(w http.ResponseWriter, r *http.Request) *upload {
	if r.ProtoMajor != 1 || r.ContentLength == 0 {
		return nil
	}
	// Otherwise net/http discards the rest of the body when the reply begins, and
	// the upstream takes what it has got for the whole.
	_ = http.NewResponseController(w).EnableFullDuplex() // Only a writer that is not a server's refuses.
	u := &upload{ReadCloser: r.Body}
	r.Body = u
	return u
}

func (u *upload) Read(p []byte) (int, error) {
	n, err := u.ReadCloser.Read(p)
	if errors.Is(err, io.EOF) {
		u.complete.Store(true)
	}
	return n, err
}

// closeIfUnfinished makes a reply that overtakes the upload the last on its
// connection, so that a rest of the body is never read as the next request.
func (u *upload) closeIfUnfinished(reply http.Header) {
	if u != nil && !u.complete.Load() {
		reply.Set("Connection", "close")
	}
}
