//go:build bench

// Bare is httputil.ReverseProxy with pooled buffers and no access control: the rate to beat.
//
// Usage: bare LISTEN UPSTREAM
package main

import (
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"sync"
	"time"
)

func main() {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: os.Args[2]})
	// The default keeps two idle connections, and would spend the run dialling.
	proxy.Transport = &http.Transport{MaxIdleConnsPerHost: 256}
	proxy.BufferPool = new(buffers)
	server := &http.Server{Addr: os.Args[1], Handler: proxy, ReadHeaderTimeout: time.Minute}
	log.Fatal(server.ListenAndServe())
}

type buffers struct{ pool sync.Pool }

type buffer [32 << 10]byte

func (b *buffers) Get() []byte {
	if pooled, ok := b.pool.Get().(*buffer); ok {
		return pooled[:]
	}
	return new(buffer)[:]
}

func (b *buffers) Put(used []byte) { b.pool.Put((*buffer)(used)) }
