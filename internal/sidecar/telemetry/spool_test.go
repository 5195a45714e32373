package telemetry

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"sync"
	"syscall"
	"testing"
)

func TestABlockedOutputHoldsNobodyUpAndEveryLineIsAccountedFor(t *testing.T) {
	reader, writer := io.Pipe()
	spool := NewSpool(writer, 0)
	const sent = 6000
	for range sent {
		fmt.Fprintln(spool, strings.Repeat("x", 1000))
	}
	if spool.Lost() == 0 {
		t.Fatal("6 MB were kept for a blocked output")
	}
	lines := bufio.NewScanner(reader)
	for accounted := 0; accounted < sent && lines.Scan(); {
		count := 1
		if _, rest, isNotice := strings.Cut(lines.Text(), `"count":`); isNotice {
			_, _ = fmt.Sscanf(rest, "%d", &count)
		} else if len(lines.Text()) != 1000 {
			t.Fatalf("a line has %d bytes", len(lines.Text()))
		}
		if accounted += count; accounted > sent {
			t.Fatalf("%d lines were written or reported lost, of %d", accounted, sent)
		}
	}
}

// disk takes bytes while it has room.
type disk struct {
	sync.Mutex
	room    int
	content bytes.Buffer
}

func (d *disk) Write(p []byte) (int, error) {
	d.Lock()
	defer d.Unlock()
	n, _ := d.content.Write(p[:min(len(p), d.room)])
	if d.room -= n; n < len(p) {
		return n, syscall.ENOSPC
	}
	return n, nil
}

func TestAFullDiskSpoilsNoLaterLine(t *testing.T) {
	out := &disk{room: len("one\ntw")}
	spool := NewSpool(out, 0)
	fmt.Fprint(spool, "one\ntwo\nthree\n")
	spool.writePending()
	out.Lock()
	out.room = 1000
	out.Unlock()
	fmt.Fprintln(spool, "four")
	spool.writePending()
	if got := out.content.String(); !strings.HasPrefix(got, "one\ntw\nfour\n{") || !strings.HasSuffix(got, `"count":2}`+"\n") {
		t.Errorf("the log is %q", got)
	}
}
