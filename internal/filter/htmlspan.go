package filter

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/html"
)

// The HTML parser builds the tree that a browser would, but does not say where an element
// stands. So each start tag is given its number in an attribute before the page is parsed.
const tagNumber = "data-cug-tag"

// maxMarkup bounds the memory of a page's tree. It counts tags, attributes and comments.
const maxMarkup = 200_000

type tag struct {
	span
	name                 string
	closing, selfClosing bool
}

// page is an HTML tree together with the places of its tags.
type page struct {
	root *html.Node
	tags []tag
	size int
}

func parsePage(body []byte) (*page, error) {
	p := &page{size: len(body)}
	numbered := make([]byte, 0, len(body)+len(body)/4)
	z := html.NewTokenizer(bytes.NewReader(body))
	at, markup, foreign := 0, 0, 0
	for kind := z.Next(); kind != html.ErrorToken; kind = z.Next() {
		t := tag{span: span{at, at + len(z.Raw())}, closing: kind == html.EndTagToken, selfClosing: kind == html.SelfClosingTagToken}
		raw := body[t.start:t.end]
		at = t.end
		if kind != html.TextToken {
			if markup += 1 + bytes.Count(raw, []byte(" ")); markup > maxMarkup {
				return nil, errors.New("it has more than 200,000 tags and attributes")
			}
		}
		if kind == html.StartTagToken || t.closing || t.selfClosing {
			name, _ := z.TagName()
			t.name = string(name)
			foreign = foreignDepth(foreign, t)
			if foreign > 0 || t.name == "noscript" {
				z.NextIsNotRawText()
			}
			if !t.closing {
				nameEnd := 1 + bytes.IndexAny(raw[1:], " \t\r\n\f/>")
				numbered = append(append(numbered, raw[:nameEnd]...), " "+tagNumber+`="`...)
				numbered = append(strconv.AppendInt(numbered, int64(len(p.tags)), 10), '"')
				raw = raw[nameEnd:]
			}
			p.tags = append(p.tags, t)
		}
		numbered = append(numbered, raw...)
	}
	var err error
	p.root, err = html.ParseWithOptions(bytes.NewReader(bytes.TrimPrefix(numbered, byteOrderMark)), html.ParseOptionEnableScripting(false))
	return p, err
}

// foreignDepth counts the open SVG and MathML elements, in which <title> and <style> hold markup.
func foreignDepth(depth int, t tag) int {
	switch {
	case t.name != "svg" && t.name != "math" || t.selfClosing:
		return depth
	case t.closing:
		return max(depth-1, 0)
	}
	return depth + 1
}

func (p *page) numberOf(n *html.Node) (int, bool) {
	text, _ := attr(n, tagNumber)
	number, err := strconv.Atoi(text)
	return number, err == nil && number >= 0 && number < len(p.tags) && !p.tags[number].closing
}

var voidElements = strings.Fields("area base br col embed hr img input link meta param source track wbr")

// spanOf returns the bytes of an element, whether or not its end tag is written.
func (p *page) spanOf(n *html.Node) (span, bool) {
	first, ok := p.numberOf(n)
	if !ok {
		return span{}, false
	}
	if t := p.tags[first]; slices.Contains(voidElements, t.name) || t.selfClosing && n.Namespace != "" {
		return t.span, true
	}
	last, innermost := first, n
	for d := range n.Descendants() {
		if number, ok := p.numberOf(d); ok && number > last {
			last, innermost = number, d
		}
	}
	// Only end tags and text lie between the last start tag inside the element and the first one after it.
	for _, t := range p.tags[last+1:] {
		if !t.closing {
			return span{p.tags[first].start, t.start}, true
		}
		closes, inside := innermost, true
		for ; closes != nil && !strings.EqualFold(closes.Data, t.name); closes = closes.Parent {
			inside = inside && closes != n
		}
		switch {
		case closes == n:
			return span{p.tags[first].start, t.end}, true
		case closes != nil && !inside:
			return span{p.tags[first].start, t.start}, true
		case closes != nil:
			innermost = closes.Parent
		}
	}
	return span{p.tags[first].start, p.size}, true
}
