package proxy

import (
	"errors"
	"io"
)

// tunnel is the upstream's end of a WebSocket. ReverseProxy joins it to the client
// with io.Copy, which would hold 32 KiB for each direction; io.Copy leaves the work
// to WriteTo and ReadFrom, which hold a large buffer only while data flows.
type tunnel struct{ io.ReadWriteCloser }

func (t tunnel) WriteTo(client io.Writer) (int64, error) { return relay(client, t.ReadWriteCloser) }

func (t tunnel) ReadFrom(client io.Reader) (int64, error) { return relay(t.ReadWriteCloser, client) }

// CloseWrite passes on that the client has nothing more to send.
func (t tunnel) CloseWrite() error {
	if conn, ok := t.ReadWriteCloser.(interface{ CloseWrite() error }); ok {
		return conn.CloseWrite()
	}
	return errors.ErrUnsupported
}

// relay copies until src ends. A read that fills its buffer suggests that more is waiting.
func relay(dst io.Writer, src io.Reader) (total int64, err error) {
	small := idleBuffers.Get()
	for filled := false; err == nil; {
		var n int
		if filled {
			bulk := bulkBuffers.Get()
			n, err = copyOnce(dst, src, bulk)
			bulkBuffers.Put(bulk)
			filled = n == bulkBufferSize
		} else {
			n, err = copyOnce(dst, src, small)
			filled = n == idleBufferSize
		}
		total += int64(n)
	}
	if errors.Is(err, io.EOF) {
		return total, nil
	}
	return total, err
}

func copyOnce(dst io.Writer, src io.Reader, buffer []byte) (int, error) {
	n, readErr := src.Read(buffer)
	if n > 0 {
		if written, err := dst.Write(buffer[:n]); err != nil {
			return written, err
		}
	}
	return n, readErr
}
