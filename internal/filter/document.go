// Package filter keeps protected content out of replies under public URLs. It drops the
// items of an index, feed or menu whose links a visitor may not read, and leaves every
// other byte as it was written. It knows nothing of Kubernetes.
package filter

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"
)

// format finds the items of one kind of reply.
type format interface {
	// parse adds the items of d.body to d.
	parse(d *document) error
	// accepts reports whether a media type is one that servers give this format.
	accepts(mediaType string) bool
}

// span is the bytes from start up to end.
type span struct{ start, end int }

// item is a part of a reply that is kept or dropped as a whole.
type item struct {
	span
	// links index document.links. One unreadable link drops the item.
	links []int
	// unusable items are dropped for everyone.
	unusable bool
	// parts drop the item if there are some and all of them are dropped. They index
	// document.items, and come after the item itself.
	parts []int
	// replacement is written in place of a dropped item.
	replacement string
}

// link is a URL as a reply wrote it, without its query and fragment.
type link struct {
	ref string
	// base is what ref is relative to, if the reply or the filter says so.
	base string
	// fromRoot says that ref may be relative to the site's root, which could be any folder above the reply.
	fromRoot bool
}

// document is a parsed reply. It does not change once it is parsed.
type document struct {
	body  []byte
	items []item
	links []link
	// lists are runs of items that commas separate, as indexes into items.
	lists [][]int

	linkIndex map[link]int
}

// maxItems bounds the memory that a reply of very many small items takes.
const maxItems = 400_000

var (
	byteOrderMark = []byte("\uFEFF")

	errNotText      = errors.New("it is not text in UTF-8 or another encoding that includes ASCII")
	errTooManyItems = errors.New("it has more than 400,000 items")
)

func parse(body []byte, formats []format) (*document, error) {
	// UTF-16 and compressed data would pass for HTML or text without a single link.
	if bytes.IndexByte(body, 0) >= 0 || hasControlCharacter(body[:min(len(body), 512)]) {
		return nil, errNotText
	}
	d := &document{body: body, linkIndex: map[link]int{}}
	for _, f := range formats {
		if err := f.parse(d); err != nil {
			return nil, err
		}
	}
	d.linkIndex = nil
	return d, nil
}

func hasControlCharacter(text []byte) bool {
	return slices.ContainsFunc(text, func(b byte) bool { return b < '\t' || b > '\r' && b < ' ' && b != 0x1b })
}

// start is the offset of the first byte after a byte order mark.
func (d *document) start() int {
	return len(d.body) - len(bytes.TrimPrefix(d.body, byteOrderMark))
}

func (d *document) addLink(l link) int {
	if end := strings.IndexAny(l.ref, "?#"); end >= 0 {
		l.ref = l.ref[:end]
	}
	index, known := d.linkIndex[l]
	if !known {
		index = len(d.links)
		d.linkIndex[l] = index
		d.links = append(d.links, l)
	}
	return index
}

func (d *document) addItem(it item) (int, error) {
	if len(d.items) >= maxItems || len(d.links) > maxItems {
		return 0, errTooManyItems
	}
	d.items = append(d.items, it)
	return len(d.items) - 1, nil
}

// dropped tells for each item whether it is dropped, given the links that are hidden.
func (d *document) dropped(hidden []bool) []bool {
	dropped := make([]bool, len(d.items))
	for i := len(d.items) - 1; i >= 0; i-- {
		it := &d.items[i]
		dropped[i] = it.unusable ||
			slices.ContainsFunc(it.links, func(l int) bool { return hidden[l] }) ||
			len(it.parts) > 0 && !slices.ContainsFunc(it.parts, func(p int) bool { return !dropped[p] })
	}
	return dropped
}

// cut is a span to leave out, and what to write instead.
type cut struct {
	span
	replacement string
}

// cuts lists what to leave out, in order. The cuts may overlap.
func (d *document) cuts(dropped []bool) []cut {
	var cuts []cut
	// Two filters can find the same list, so a list's items are known by their place.
	gone := map[span]bool{}
	for i := range d.items {
		if it := &d.items[i]; dropped[i] {
			cuts = append(cuts, cut{it.span, it.replacement})
			gone[it.span] = true
		}
	}
	for _, list := range d.lists {
		keptLater := false
		for n := len(list) - 1; n > 0; n-- {
			before, this := d.items[list[n-1]].span, d.items[list[n]].span
			keptLater = keptLater || !gone[this]
			// A comma stays only after a kept item, and only if another kept one follows.
			if gone[before] || !keptLater {
				cuts = append(cuts, cut{span: span{before.end, this.start}})
			}
		}
	}
	slices.SortFunc(cuts, func(a, b cut) int { return cmp.Or(a.start-b.start, b.end-a.end) })
	return cuts
}

// render returns the body without the dropped items.
func (d *document) render(dropped []bool) []byte {
	cuts := d.cuts(dropped)
	pieces := func(write func(kept []byte, replacement string)) {
		at := 0
		for _, c := range cuts {
			if c.start >= at {
				write(d.body[at:c.start], c.replacement)
			}
			at = max(at, c.end)
		}
		write(d.body[at:], "")
	}
	size := 0
	pieces(func(kept []byte, replacement string) { size += len(kept) + len(replacement) })
	out := make([]byte, 0, size)
	pieces(func(kept []byte, replacement string) { out = append(append(out, kept...), replacement...) })
	return out
}
