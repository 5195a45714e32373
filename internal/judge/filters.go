package judge

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/filter"
)

// WithFilters returns a judge that also applies a site's ContentFilters. They may be nil.
func (j Judge) WithFilters(set *engine.Set, filters *filter.Set) Judge {
	j.set, j.filters = set, filters
	return j
}

// HasFilters reports whether the site has a ContentFilter.
func (j Judge) HasFilters() bool { return j.filters != nil }

// ApplyFilters refuses an allowed request whose reply shows a page that the subject may not read.
func (j Judge) ApplyFilters(subject *engine.Subject, req engine.Request, result Result) Result {
	if j.filters == nil || result.Verdict != engine.Allow || result.Reserved {
		return result
	}
	var buffer [2]string
	result.Filters = j.filters.Match(filter.Request{Host: req.Host, Paths: j.set.AppendSpellings(buffer[:0], req), Aliases: j.set.MappedSpellings(req)})
	if result.Filters == nil {
		return result
	}
	if name := result.Filters.ClosedBy; name != "" {
		rule := &engine.Rule{Kind: engine.RuleClosure, Name: v1alpha1.KindContentFilter + "/" + name}
		return Result{Outcome: engine.Outcome{Verdict: engine.Deny, Rule: rule, Missing: engine.Read(), Path: result.Path}, Status: j.denyStatus, Filters: result.Filters}
	}
	for i, shown := range result.Filters.Shows {
		if refusal, refused := j.refuseShown(subject, req, shown.Path); refused {
			refusal.Path, refusal.Destination = result.Path, result.Destination
			refusal.Filters, refusal.Shown = result.Filters, &result.Filters.Shows[i]
			return refusal
		}
	}
	return result
}

// readingOf returns a GET of another URL by the sender of req.
func readingOf(req engine.Request, url string) engine.Request {
	req.Method, req.URL, req.Destination = http.MethodGet, url, ""
	return req
}

func (j Judge) refuseShown(subject *engine.Subject, req engine.Request, url string) (refusal Result, refused bool) {
	outcome := j.Routes.Decide(subject, readingOf(req, url))
	switch outcome.Verdict {
	case engine.Allow:
		return Result{}, false
	case engine.Login:
		return Result{Outcome: outcome}, true
	}
	outcome.Verdict, outcome.Err = engine.Deny, nil
	return Result{Outcome: outcome, Status: j.denyStatus}, true
}

// CanRead returns the test by which filters judge the links in the reply to req.
func (j Judge) CanRead(subject *engine.Subject, req engine.Request) filter.CanRead {
	return func(link filter.Address) bool {
		read := readingOf(req, link.Path)
		if link.Host != req.Host {
			read.Host, read.ForwardedHost = link.Host, ""
		}
		result := j.Decide(subject, read)
		// A link is written for the browser, so it has the base path even if the ingress strips that.
		if local := j.Routes.ForApplication(read.URL); local != read.URL && result.Verdict == engine.Allow {
			read.URL = local
			result = j.Decide(subject, read)
		}
		return result.Verdict == engine.Allow || result.Reserved
	}
}

// nextURL finds where the next URL of a list begins. A comma alone may be part of a URL.
var nextURL = regexp.MustCompile(`,\s*(/|https?://)`)

// ParseContent returns the URLs in the values of an X-Cug-Content header.
func ParseContent(values []string) ([]string, error) {
	var urls []string
	for _, value := range values {
		listed := strings.Split(nextURL.ReplaceAllString(value, "\n$1"), "\n")
		if len(listed) > 1 && !strings.Contains(value, " ") {
			listed = append(listed, value)
		}
		for _, url := range listed {
			url = strings.TrimSpace(url)
			if origin, _ := SplitURL(url); origin == "" && !strings.HasPrefix(url, "/") {
				return nil, fmt.Errorf("the reply's %s header must list URL paths, but has %.100q", filter.ContentHeader, value)
			}
			urls = append(urls, filter.EscapePage(url))
		}
	}
	if len(values) > 0 && len(urls) == 0 {
		return nil, errors.New("the reply's " + filter.ContentHeader + " header is empty")
	}
	return urls, nil
}

// DecideContent judges the pages that the application says its reply to req shows.
func (j Judge) DecideContent(subject *engine.Subject, req engine.Request, urls []string) Result {
	for _, url := range urls {
		if refusal, refused := j.refuseShown(subject, req, url); refused {
			refusal.Shown = &filter.Shown{Address: filter.Address{Path: url}}
			return refusal
		}
	}
	return Result{Outcome: engine.Outcome{Verdict: engine.Allow}}
}
