package manifest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"go.yaml.in/yaml/v3"
)

// isJSON reports whether text is one or more JSON values, of which the first is an object or an array.
func isJSON(text []byte) bool {
	if trimmed := bytes.TrimSpace(text); len(trimmed) == 0 || trimmed[0] != '{' && trimmed[0] != '[' {
		return false
	}
	if json.Valid(text) {
		return true
	}
	for decoder := json.NewDecoder(bytes.NewReader(text)); ; {
		if err := decoder.Decode(new(skipped)); err != nil {
			return errors.Is(err, io.EOF)
		}
	}
}

// skipped takes any JSON value, and keeps nothing.
type skipped struct{}

func (*skipped) UnmarshalJSON([]byte) error { return nil }

// jsonHeader is what an object says it is. The decoder matches its keys in any case.
type jsonHeader struct {
	APIVersion texts `json:"apiVersion"`
	Kind       texts `json:"kind"`
}

// texts keeps each value of a key that may be repeated.
type texts []string

func (t *texts) UnmarshalJSON(data []byte) error {
	var text string
	_ = json.Unmarshal(data, &text) // What is not a string names no kind.
	*t = append(*t, text)
	return nil
}

// mayBeRead is true for every object that the loader would read or refuse.
func (h jsonHeader) mayBeRead() bool {
	return slices.ContainsFunc(h.APIVersion, inOurGroup) ||
		slices.ContainsFunc(h.Kind, func(kind string) bool { return kind == "List" || kind == "Secret" || slices.Contains(kinds, kind) })
}

func (h jsonHeader) isList() bool {
	return slices.Equal(h.APIVersion, texts{"v1"}) && slices.Equal(h.Kind, texts{"List"})
}

// jsonReader builds YAML nodes from valid JSON, so that one decoder serves both.
// It builds them for one resource at a time, and none for what is no resource.
type jsonReader struct {
	text          []byte
	line, counted int
	yield         func(*yaml.Node, error) bool
}

var errStopped = errors.New("the caller wants no more documents")

func jsonDocuments(text []byte, yield func(*yaml.Node, error) bool) {
	r := &jsonReader{text: text, line: 1, yield: yield}
	var err error
	for in := r.at(0, len(text)); err == nil && in.More(); {
		err = r.document(in, 0)
	}
	if err != nil && !errors.Is(err, errStopped) {
		yield(nil, fmt.Errorf("line %d: %w", r.line, err))
	}
}

// jsonStream decodes a part of the text that begins at start.
type jsonStream struct {
	*json.Decoder
	start int
}

func (in jsonStream) offset() int { return in.start + int(in.InputOffset()) }

func (r *jsonReader) at(start, end int) jsonStream {
	in := jsonStream{json.NewDecoder(bytes.NewReader(r.text[start:end])), start}
	in.UseNumber()
	return in
}

var errTooDeep = fmt.Errorf("a value may be nested at most %d levels deep", maxDepth)

// document yields the resources in the next value: itself, or those in an array or a List.
func (r *jsonReader) document(in jsonStream, depth int) error {
	rest := bytes.TrimLeft(r.text[in.offset():], " \t\r\n,:")
	start := len(r.text) - len(rest)
	switch {
	case rest[0] == '[' && depth < maxDepth:
		_, err := in.Token()
		for err == nil && in.More() {
			err = r.document(in, depth+1)
		}
		if err == nil {
			_, err = in.Token()
		}
		return err
	case rest[0] != '{':
		return in.Decode(new(skipped))
	}
	var h jsonHeader
	if err := in.Decode(&h); err != nil || !h.mayBeRead() {
		return err
	}
	root, err := r.value(r.at(start, in.offset()), depth, h.isList())
	if err == nil && !r.yield(root, nil) {
		return errStopped
	}
	return err
}

// value builds the next value. Of a List it yields the items, and leaves them out.
func (r *jsonReader) value(in jsonStream, depth int, isList bool) (*yaml.Node, error) {
	token, err := in.Token()
	if err != nil {
		return nil, err
	}
	r.line, r.counted = r.line+bytes.Count(r.text[r.counted:in.offset()], []byte("\n")), in.offset()
	if depth > maxDepth {
		return nil, errTooDeep
	}
	n := &yaml.Node{Kind: yaml.ScalarNode, Line: r.line}
	switch t := token.(type) {
	case string:
		n.Value, n.Style = t, yaml.DoubleQuotedStyle
	case nil:
		n.Value = "null"
	case json.Delim:
		n.Kind = yaml.SequenceNode
		if t == '{' {
			n.Kind = yaml.MappingNode
		}
		err = r.children(in, n, depth+1, isList)
	default:
		n.Value = fmt.Sprint(t)
	}
	return n, err
}

func (r *jsonReader) children(in jsonStream, n *yaml.Node, depth int, isList bool) (err error) {
	for in.More() {
		var child *yaml.Node
		if last := len(n.Content) - 1; isList && last%2 == 0 && n.Content[last].Value == "items" {
			child, err = &yaml.Node{Kind: yaml.SequenceNode, Line: r.line}, r.document(in, depth)
		} else {
			child, err = r.value(in, depth, false)
		}
		if err != nil {
			return err
		}
		n.Content = append(n.Content, child)
	}
	_, err = in.Token()
	return err
}
