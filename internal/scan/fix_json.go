package scan

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/filter"
	"github.com/cug-operator/cug/internal/scan/extract"
)

// jsonLayouts guesses where a JSON file has its items and their URLs. For each string that is the URL
// of a page, every array or object above it could be the list. The likeliest guess comes first.
func (s *scanner) jsonLayouts(r *Resource) []engine.JSONItems {
	const maxLayouts, maxDepth = 6, 8
	body, err := r.read()
	if err == nil {
		body, err = extract.Unpack(r.path(), body)
	}
	if err != nil || len(body) > filter.MaxBytes {
		return nil
	}
	votes, folders := map[engine.JSONItems]int{}, foldersAbove(r.path())
	decoder := jsontext.NewDecoder(bytes.NewBuffer(bytes.TrimPrefix(body, []byte("\uFEFF"))), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	for token, err := decoder.ReadToken(); err == nil; token, err = decoder.ReadToken() {
		if token.Kind() != '"' || decoder.StackDepth() == 0 || decoder.StackDepth() > maxDepth {
			continue
		}
		ref := token.String()
		if len(ref) > 2048 {
			continue
		}
		for _, folder := range folders {
			if s.pageAt(folder, ref) == noPage {
				continue
			}
			if isAbsolute := strings.HasPrefix(ref, "/") || strings.Contains(ref, "://"); isAbsolute {
				folder = ""
			}
			for _, layout := range layoutsAt(decoder) {
				layout.Base = escape(folder)
				votes[layout]++
			}
			if folder == "" {
				break
			}
		}
	}
	layouts := slices.SortedFunc(maps.Keys(votes), func(a, b engine.JSONItems) int {
		return cmp.Or(votes[b]-votes[a], len(a.URL)-len(b.URL), strings.Compare(a.Items+" "+a.URL+" "+a.Base, b.Items+" "+b.URL+" "+b.Base))
	})
	return layouts[:min(len(layouts), maxLayouts)]
}

// layoutsAt lists the layouts in which the string that was just read is an item's URL.
func layoutsAt(decoder *jsontext.Decoder) []engine.JSONItems {
	names := slices.Collect(decoder.StackPointer().Tokens())
	isObject := func(level int) bool { kind, _ := decoder.StackIndex(level + 1); return kind == '{' }
	fields := func(from, to int) (string, bool) {
		var path []string
		for level := from; level < to; level++ {
			if isObject(level) {
				if names[level] == "" || strings.ContainsAny(names[level], ".*") {
					return "", false
				}
				path = append(path, names[level])
			}
		}
		return cmp.Or(strings.Join(path, "."), "."), true
	}
	last := len(names) - 1
	if _, count := decoder.StackIndex(last + 1); isObject(last) && count%2 == 1 {
		items, ok := fields(0, last)
		if !ok {
			return nil
		}
		return []engine.JSONItems{{Items: items, URL: filter.KeyAsURL}}
	}
	var layouts []engine.JSONItems
	for level := last; level >= 0; level-- {
		items, itemsOK := fields(0, level)
		url, urlOK := fields(level+1, len(names))
		// The members of an object are items if they are numbered. Other objects have fields, not items.
		isList := !isObject(level) || level < last && strings.ContainsAny(names[level], "0123456789/-")
		if itemsOK && urlOK && isList {
			layouts = append(layouts, engine.JSONItems{Items: items, URL: url})
		}
		if !isObject(level) {
			break
		}
	}
	return layouts
}
