package folder

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"net/url"
	"strconv"
)

// Fetch answers a request as an upstream server would, and streams the reply's body.
// mayRead says whether the visitor may read another URL path. It is asked before the
// folder's 404.html is sent, since that page may be protected itself.
func (f *Folder) Fetch(out *http.Request, mayRead func(url string) bool) (*http.Response, error) {
	if out.Body != nil {
		_ = out.Body.Close()
	}
	target, err := url.ParseRequestURI(out.URL.RequestURI())
	if err != nil {
		return nil, err
	}
	r := out.WithContext(out.Context())
	r.URL, r.Body = target, http.NoBody

	body, pipe := io.Pipe()
	w := &replyWriter{header: http.Header{}, body: pipe, head: make(chan *http.Response, 1)}
	stop := context.AfterFunc(r.Context(), func() { _ = pipe.CloseWithError(context.Cause(r.Context())) })
	go func() {
		defer stop()
		f.serve(w, r, mayRead)
		w.WriteHeader(http.StatusOK)
		_ = pipe.Close()
	}()
	reply := <-w.head
	reply.Request, reply.Body = out, body
	return reply, nil
}

// replyWriter turns what a handler writes into a reply.
type replyWriter struct {
	header http.Header
	body   io.Writer
	head   chan *http.Response
	sent   bool
}

func (w *replyWriter) Header() http.Header { return w.header }

func (w *replyWriter) WriteHeader(status int) {
	if w.sent {
		return
	}
	w.sent = true
	length, _ := strconv.ParseInt(cmp.Or(w.header.Get("Content-Length"), "-1"), 10, 64)
	w.head <- &http.Response{StatusCode: status, ProtoMajor: 1, ProtoMinor: 1, Header: w.header.Clone(), ContentLength: length}
}

func (w *replyWriter) Write(data []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return w.body.Write(data)
}
