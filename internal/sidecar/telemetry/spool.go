package telemetry

import (
	"bytes"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

const (
	maxSpooled = 2 << 20
	// maxSpare keeps the buffer of one burst from staying for good.
	maxSpare = 128 << 10
	// atomicWrite is the most that a pipe takes without mixing in another writer's bytes.
	atomicWrite = 4096
	flushLimit  = 2 * time.Second
)

// Spool is a writer of log lines that never blocks and never fails. It gathers
// lines and writes them in the background. When the output fails, or is so slow
// that 2 MiB are waiting, lines are lost: it counts them, and says so in the log
// once the output works again.
type Spool struct {
	out   io.Writer
	delay time.Duration
	lost  atomic.Uint64

	mu      sync.Mutex
	pending []byte

	writing  sync.Mutex // held while out is written; guards the fields below
	spare    []byte
	reported uint64 // how many of the lost lines the log has mentioned
	midLine  bool   // a failed write has left a part of a line
}

// NewSpool returns a spool that writes to out what it has gathered within delay. Call Flush before exiting.
func NewSpool(out io.Writer, delay time.Duration) *Spool { return &Spool{out: out, delay: delay} }

// Lost is the number of lines that were not written.
func (s *Spool) Lost() uint64 { return s.lost.Load() }

// Write takes one whole line.
func (s *Spool) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.pending)+len(line) > maxSpooled {
		s.lost.Add(1)
		return len(line), nil
	}
	if len(s.pending) == 0 {
		time.AfterFunc(s.delay, s.writePending)
	}
	s.pending = append(s.pending, line...)
	return len(line), nil
}

// Flush writes the lines that are waiting, and gives up on a blocked output after two seconds.
func (s *Spool) Flush() {
	done := make(chan struct{})
	go func() {
		defer close(done)
		s.writePending()
	}()
	select {
	case <-done:
	case <-time.After(flushLimit):
	}
}

func (s *Spool) writePending() {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.mu.Lock()
	batch := s.pending
	s.pending = s.spare[:0]
	s.mu.Unlock()
	if s.spare = batch; cap(batch) > maxSpare {
		s.spare = nil
	}
	if unwritten := s.writeLines(batch); len(unwritten) > 0 {
		s.lost.Add(uint64(bytes.Count(unwritten, []byte{'\n'}))) //nolint:gosec // A count is not negative.
	} else if lost := s.Lost(); lost > s.reported {
		notice := fmt.Appendf(nil, `{"time":%q,"level":"WARN","msg":"log lines were lost","count":%d}`+"\n",
			time.Now().Format(time.RFC3339Nano), lost-s.reported)
		if len(s.writeLines(notice)) == 0 {
			s.reported = lost
		}
	}
}

// writeLines ends each write at the end of a line, since standard output and
// standard error often share a pipe.
func (s *Spool) writeLines(lines []byte) (unwritten []byte) {
	if s.midLine {
		if _, err := s.out.Write([]byte{'\n'}); err != nil {
			return lines
		}
		s.midLine = false
	}
	for len(lines) > 0 {
		size := bytes.LastIndexByte(lines[:min(len(lines), atomicWrite)], '\n') + 1
		if size == 0 {
			size = bytes.IndexByte(lines, '\n') + 1
		}
		if size == 0 {
			size = len(lines)
		}
		if n, err := s.out.Write(lines[:size]); err != nil {
			s.midLine = n > 0 && lines[n-1] != '\n'
			return lines[n:]
		}
		lines = lines[size:]
	}
	return nil
}
