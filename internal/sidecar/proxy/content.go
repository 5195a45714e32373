package proxy

import (
	"errors"
	"net/http"

	"github.com/cug-operator/cug/internal/filter"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
	"github.com/cug-operator/cug/internal/sidecar/guard"
)

// filtered is shared by all proxies of a process, so that its memory has one bound. Their upstreams
// cannot be mixed up, since a result is only reused for the very same bytes.
var filtered = filter.NewCache(filter.DefaultCacheBytes)

// refusal ends an exchange whose reply shows what the visitor may not read.
type refusal struct{ *reply.Reply }

func (refusal) Error() string { return "the reply shows a page that the visitor may not read" }

// errBadContentHeader wraps the reason why an X-Cug-Content header cannot be judged.
var errBadContentHeader = errors.New("the reply was not passed on")

// unfiltered is an exchange's way to the upstream.
type unfiltered struct{ *exchange }

func (u unfiltered) RoundTrip(out *http.Request) (*http.Response, error) { return u.send(out) }

// RoundTrip gets the upstream's reply, with only what the visitor may read.
func (x *exchange) RoundTrip(out *http.Request) (response *http.Response, err error) {
	defer x.ruling.Answered()
	if x.ruling.Filters.Rewrites() {
		var rewritten bool
		response, rewritten, err = filtered.Fetch(unfiltered{x}, out, x.ruling.Filters, x.ruling.CanRead())
		// Only the anonymous version may enter a shared cache.
		x.ruling.Private = x.ruling.Private || rewritten && !x.ruling.Anonymous
	} else {
		response, err = x.send(out)
	}
	if err != nil || response.Header[filter.ContentHeader] == nil || x.ruling.Preflight {
		return response, err
	}
	if err := x.judgeContent(response.Header); err != nil {
		_ = response.Body.Close()
		return nil, err
	}
	return response, nil
}

func (x *exchange) judgeContent(header http.Header) error {
	urls, err := judge.ParseContent(header[filter.ContentHeader])
	if delete(header, filter.ContentHeader); err != nil {
		return errors.Join(errBadContentHeader, err)
	}
	x.shows.Store(&urls)
	if refused := x.guard.JudgeContent(x.ctx, x.question, &x.ruling, urls); refused != nil {
		return refusal{refused}
	}
	return nil
}

// openQuestion is the request as it is judged again while it is open.
func (x *exchange) openQuestion() guard.Question {
	question := x.question
	if shows := x.shows.Load(); shows != nil {
		question.Shows = *shows
	}
	return question
}

// cannotBeShown reports whether the upstream answered, but with something that cannot be passed on.
func cannotBeShown(err error) bool {
	_, unreadable := errors.AsType[*filter.Error](err)
	return unreadable || errors.Is(err, errBadContentHeader)
}
