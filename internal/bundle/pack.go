package bundle

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"slices"
	"strconv"

	"github.com/cug-operator/cug/internal/policy"
)

// shardSize bounds a shard. It leaves half of the head ConfigMap to the manifest.
const shardSize = 512 << 10

// Packed is a bundle as it travels. The shards, joined in order, are one gzip
// stream of JSON lines.
type Packed struct {
	Manifest Manifest
	// Shards holds the bytes of each of Manifest.Shards.
	Shards [][]byte
}

// Pack compresses and shards a built site. Equal input gives equal bytes, and a
// change to one policy changes one shard, or two if that one splits or merges.
func Pack(site policy.Site, built *policy.Built) (*Packed, error) {
	return pack(toStore(site, built))
}

// Edit returns the revision that results from changing this one's content.
func (p *Packed) Edit(change func(*Bundle)) (*Packed, error) {
	b, err := p.decode()
	if err != nil {
		return nil, err
	}
	change(b)
	return pack(b)
}

func pack(b *Bundle) (*Packed, error) {
	buckets, err := layOut(b)
	if err != nil {
		return nil, err
	}
	p := &Packed{Manifest: Manifest{Format: Format, Revision: revisionOf(buckets)}}
	zip, err := gzip.NewWriterLevel(nil, gzip.BestSpeed)
	if err != nil {
		return nil, err
	}
	for _, bucket := range buckets {
		var compressed bytes.Buffer
		zip.Reset(&compressed)
		_, err := zip.Write(bucket.text)
		if err := errors.Join(err, zip.Close()); err != nil {
			return nil, err
		}
		p.Manifest.Size += int64(len(bucket.text))
		// Only a huge policy that hardly compresses makes more than one part.
		for part, data := range slices.Collect(slices.Chunk(compressed.Bytes(), shardSize)) {
			p.Manifest.Shards = append(p.Manifest.Shards, Shard{Number: uint64(part)<<maxDepth | bucket.id, SHA256: digest(data)})
			p.Shards = append(p.Shards, data)
		}
	}
	return p, nil
}

// Shard names and identifies one part of the compressed content.
type Shard struct {
	// Number is the N of the ConfigMap <site>-policy-N; 0 is <site>-policy itself.
	Number uint64 `json:"number"`
	SHA256 string `json:"sha256"`
}

// ConfigMapName is where the shard of a site is stored.
func (s Shard) ConfigMapName(site string) string {
	if s.Number == 0 {
		return HeadName(site)
	}
	return HeadName(site) + "-" + strconv.FormatUint(s.Number, 10)
}

// Matches reports whether data is this shard.
func (s Shard) Matches(data []byte) bool { return digest(data) == s.SHA256 }

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
