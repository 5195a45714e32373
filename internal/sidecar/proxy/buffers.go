package proxy

import (
	"net/http"
	"strings"
	"sync"
)

// Most open connections are idle, and each holds a copy buffer while it waits. So
// those that are made for waiting get a small one.
const (
	idleBufferSize = 1 << 10
	bulkBufferSize = 16 << 10
)

var (
	idleBuffers smallBuffers
	bulkBuffers = new(pooledBuffers)
)

// smallBuffers is an httputil.BufferPool for connections that live too long to gain from a pool.
type smallBuffers struct{}

func (smallBuffers) Get() []byte { return make([]byte, idleBufferSize) }

func (smallBuffers) Put([]byte) {}

// pooledBuffers is an httputil.BufferPool that spares each reply an allocation.
type pooledBuffers struct{ pool sync.Pool }

func (b *pooledBuffers) Get() []byte {
	if pooled, ok := b.pool.Get().(*[bulkBufferSize]byte); ok {
		return pooled[:]
	}
	return make([]byte, bulkBufferSize)
}

func (b *pooledBuffers) Put(used []byte) { b.pool.Put((*[bulkBufferSize]byte)(used)) }

func isEventStream(reply http.Header) bool {
	return strings.HasPrefix(reply.Get("Content-Type"), "text/event-stream")
}
