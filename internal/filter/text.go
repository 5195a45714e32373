package filter

import (
	"bytes"
	"regexp"
	"strings"
)

// textFormat drops the lines of a text that have an unreadable link.
type textFormat struct{}

// textLink matches the target of a Markdown link or of its definition, an href, a full URL,
// and a word that begins with a slash.
var textLink = regexp.MustCompile(`\]\(\s*<([^>]+)>|\]\(\s*((?:[^\s()]|\([^\s()]*\))+)|^\s*\[[^\]]+\]:\s*<?([^\s>]+)|href=["']([^"']+)` +
	"|((?i:https?)://[^\\s<>\"')\\]`]+)|(?:^|[\\s<(\"'=:,`])(/[^\\s<>\"')\\]`]+)")

func (textFormat) accepts(mediaType string) bool {
	return mediaType == "text/plain" || strings.HasSuffix(mediaType, "markdown")
}

func (textFormat) parse(d *document) error {
	at := d.start()
	for line := range bytes.Lines(d.body[at:]) {
		it := item{span: span{at, at + len(line)}}
		at = it.end
		if !bytes.ContainsAny(line, "/]=") {
			continue
		}
		for _, groups := range textLink.FindAllSubmatch(line, maxItems+1) {
			ref := strings.TrimRight(string(bytes.Join(groups[1:], nil)), ".,;:!*")
			it.links = append(it.links, d.addLink(link{ref: ref, fromRoot: true}))
		}
		if len(it.links) > maxItems {
			return errTooManyItems
		}
		if len(it.links) > 0 {
			if _, err := d.addItem(it); err != nil {
				return err
			}
		}
	}
	return nil
}
