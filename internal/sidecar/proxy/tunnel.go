package proxy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/cug-operator/cug/internal/sidecar/guard"
)

// errTunnelled tells ReverseProxy that the connection is no longer its to answer.
var errTunnelled = errors.New("the connection has become a WebSocket")

// openTunnel joins the client to the upstream after a 101, and returns errTunnelled.
//
// ReverseProxy could do that, but would keep the request's goroutine, its buffers and
// 64 KiB more for as long as the WebSocket is open: about six times what this takes.
func (x *exchange) openTunnel(reply *http.Response) error {
	upstream, ok := reply.Body.(io.ReadWriteCloser)
	if !ok || !strings.EqualFold(reply.Header.Get("Upgrade"), "websocket") {
		return fmt.Errorf("the upstream switched to the protocol %q, and not to websocket", reply.Header.Get("Upgrade"))
	}
	client, buffered, err := http.NewResponseController(x.writer).Hijack()
	if err != nil {
		return err
	}
	reply.Body = http.NoBody // ReverseProxy closes it.
	t := &tunnel{client: client, upstream: upstream, guard: x.guard}
	ctx, cancel := context.WithCancel(context.Background())
	t.cancel = cancel

	fmt.Fprint(buffered, "HTTP/1.1 101 Switching Protocols\r\n")
	_ = reply.Header.Write(buffered) // Flush reports the error.
	fmt.Fprint(buffered, "\r\n")
	early, _ := buffered.Peek(buffered.Reader.Buffered())
	if _, err := upstream.Write(early); err != nil || buffered.Flush() != nil {
		t.close()
		return errTunnelled
	}

	proxy, question := x.Proxy, x.openQuestion()
	t.recheck.start(func() bool {
		revoked := proxy.revoked(ctx, question)
		if revoked {
			t.close()
		}
		return revoked
	})
	proxy.guard.HandOver(&x.open, &t.open, func() {
		proxy.metrics.Revoked.Inc()
		t.close()
	})
	go t.relay(upstream, client)
	go t.relay(client, upstream)
	return errTunnelled
}

// tunnel is an open WebSocket.
type tunnel struct {
	client, upstream io.Closer
	cancel           context.CancelFunc
	recheck          recheck
	guard            *guard.Guard
	open             guard.OpenRequest
	halfClosed       atomic.Bool
}

func (t *tunnel) close() {
	t.recheck.stop()
	t.guard.Release(&t.open)
	t.cancel()
	_, _ = t.client.Close(), t.upstream.Close()
}

// relay copies one direction, and passes its end on. It holds a large buffer only
// while data flows: a read that fills its buffer suggests that more is waiting.
func (t *tunnel) relay(dst io.Writer, src io.Reader) {
	small := idleBuffers.Get()
	var err error
	for filled := false; err == nil; {
		if filled {
			bulk := bulkBuffers.Get()
			filled, err = copyOnce(dst, src, bulk)
			bulkBuffers.Put(bulk)
		} else {
			filled, err = copyOnce(dst, src, small)
		}
	}
	half, canHalfClose := dst.(interface{ CloseWrite() error })
	if !errors.Is(err, io.EOF) || !canHalfClose || half.CloseWrite() != nil || t.halfClosed.Swap(true) {
		t.close()
	}
}

func copyOnce(dst io.Writer, src io.Reader, buffer []byte) (filled bool, err error) {
	n, readErr := src.Read(buffer)
	if n > 0 {
		if _, err := dst.Write(buffer[:n]); err != nil {
			return false, err
		}
	}
	return n == len(buffer), readErr
}
