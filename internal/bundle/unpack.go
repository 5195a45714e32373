package bundle

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/cug-operator/cug/internal/policy"
)

// maxRecords is several times what a site at its limit of policies needs.
const maxRecords = 1_000_000

var (
	errOnePolicy      = errors.New("a record does not hold exactly one policy")
	errTooManyRecords = fmt.Errorf("the policy exceeds the limit of %d records", maxRecords)
)

// Unpack verifies and decodes a revision. It reads no more than the manifest's
// size, and refuses any field or feature that it does not know, as that might restrict.
func (p *Packed) Unpack() (*Bundle, error) {
	return withDefaults(p.decode())
}

func withDefaults(b *Bundle, err error) (*Bundle, error) {
	if err != nil {
		return nil, err
	}
	b.Spec = policy.WithDefaults(b.Spec)
	return b, nil
}

// decode returns the bundle as it is stored.
func (p *Packed) decode() (*Bundle, error) {
	return p.decodeFiltered(func(content io.Reader) io.Reader { return content })
}

// decodeFiltered decodes the records that filter leaves.
func (p *Packed) decodeFiltered(filter func(io.Reader) io.Reader) (*Bundle, error) {
	// Verifying first keeps damaged content from being decoded into memory.
	if err := p.verify(); err != nil {
		return nil, err
	}
	content, err := p.open()
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(filter(content))
	decoder.DisallowUnknownFields()

	var first record
	if err := decoder.Decode(&first); err != nil {
		return nil, notUnderstood(err)
	}
	h := first.Site
	if h == nil || first != (record{Site: h}) {
		return nil, notUnderstood(errors.New("the first record is not the site"))
	}
	if err := checkFeatures(h.Requires); err != nil {
		return nil, notUnderstood(err)
	}
	b := &Bundle{Namespace: h.Namespace, Site: h.Name, Revision: p.Manifest.Revision, Spec: h.Spec, Policy: h.Policy}
	for range maxRecords {
		var r record
		if err := decoder.Decode(&r); errors.Is(err, io.EOF) {
			return b, nil
		} else if err != nil {
			return nil, notUnderstood(err)
		}
		added := take(&b.Policy.CUGs, r.CUG) + take(&b.Policy.ACLs, r.ACL) + take(&b.Policy.Requirements, r.Requirement) +
			take(&b.Policy.Groups, r.Group) + take(&b.Policy.Closures, r.Closure) + take(&b.Policy.Revocations, r.Revocation)
		if added != 1 || r.Site != nil {
			return nil, notUnderstood(errOnePolicy)
		}
	}
	return nil, errTooManyRecords
}

func take[T any](list *[]T, element *T) int {
	if element == nil {
		return 0
	}
	*list = append(*list, *element)
	return 1
}

func (p *Packed) verify() error {
	if len(p.Shards) != len(p.Manifest.Shards) {
		return fmt.Errorf("%d shards are listed and %d present", len(p.Manifest.Shards), len(p.Shards))
	}
	for i, shard := range p.Manifest.Shards {
		if !shard.Matches(p.Shards[i]) {
			return fmt.Errorf("shard %d %w", shard.Number, ErrMismatch)
		}
	}
	content, err := p.open()
	if err != nil {
		return err
	}
	h := sha256.New()
	size, err := io.Copy(h, content)
	switch {
	case err != nil:
		return fmt.Errorf("decompressing the policy: %w", err)
	case size != p.Manifest.Size:
		return fmt.Errorf("the policy does not have the size of %d bytes that %s gives", p.Manifest.Size, ManifestKey)
	case revisionFrom(h) != p.Manifest.Revision:
		return fmt.Errorf("the policy's content is not that of revision %q", p.Manifest.Revision)
	}
	return nil
}

// open returns the content, cut one byte past the size that it should have.
func (p *Packed) open() (io.Reader, error) {
	readers := make([]io.Reader, len(p.Shards))
	for i, data := range p.Shards {
		readers[i] = bytes.NewReader(data)
	}
	content, err := gzip.NewReader(io.MultiReader(readers...))
	if err != nil {
		return nil, fmt.Errorf("decompressing the policy: %w", err)
	}
	return io.LimitReader(content, min(p.Manifest.Size, MaxSize)+1), nil
}
