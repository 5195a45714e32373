package bundle

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"

	"github.com/cug-operator/cug/engine"
)

// UnpackLean is Unpack for a sidecar. It leaves the ACLs, which are most of a large
// site, compressed until [Bundle.Compile] reads them one at a time.
func (p *Packed) UnpackLean() (*Bundle, error) {
	b, err := withDefaults(p.decodeFiltered(func(content io.Reader) io.Reader { return selectLines(content, false) }))
	if err == nil {
		b.packed = p
	}
	return b, err
}

// Compile builds the set that decides by the bundle's whole policy.
func (b *Bundle) Compile(options ...engine.Option) (*engine.Set, error) {
	if b.packed == nil {
		return engine.Compile(b.Policy, options...)
	}
	return engine.CompileStream(b.Policy, b.packed.acls, options...)
}

// acls decodes the records that UnpackLean has skipped, and reuses one array for their entries.
func (p *Packed) acls(yield func(engine.ACL, error) bool) {
	content, err := p.open()
	if err != nil {
		yield(engine.ACL{}, err)
		return
	}
	decoder := json.NewDecoder(selectLines(content, true))
	decoder.DisallowUnknownFields()
	var entries []engine.Entry
	for range maxRecords {
		clear(entries[:cap(entries)])
		r := record{ACL: &engine.ACL{Entries: entries[:0]}}
		err := decoder.Decode(&r)
		switch {
		case errors.Is(err, io.EOF):
			return
		case err == nil && (r.ACL == nil || r != record{ACL: r.ACL}):
			err = errOnePolicy
		}
		if err != nil {
			yield(engine.ACL{}, notUnderstood(err))
			return
		}
		if entries = r.ACL.Entries; !yield(*r.ACL, nil) {
			return
		}
	}
	yield(engine.ACL{}, errTooManyRecords)
}

var aclPrefix = []byte(`{"acl":`)

// lineSelector reads either the lines that hold an ACL, or all the others.
type lineSelector struct {
	lines    *bufio.Reader
	wantACLs bool

	midLine, wanted bool
	pending         []byte
	err             error
}

func selectLines(content io.Reader, acls bool) io.Reader {
	return &lineSelector{lines: bufio.NewReaderSize(content, 64<<10), wantACLs: acls}
}

func (s *lineSelector) Read(p []byte) (int, error) {
	for len(s.pending) == 0 {
		if s.err != nil {
			return 0, s.err
		}
		part, err := s.lines.ReadSlice('\n')
		if !s.midLine {
			s.wanted = bytes.HasPrefix(part, aclPrefix) == s.wantACLs
		}
		if s.midLine = errors.Is(err, bufio.ErrBufferFull); !s.midLine {
			s.err = err
		}
		if s.wanted {
			s.pending = part
		}
	}
	n := copy(p, s.pending)
	s.pending = s.pending[n:]
	return n, nil
}
