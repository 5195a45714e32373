package proxy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"time"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/reply"
	"github.com/cug-operator/cug/internal/sidecar/guard"
)

const (
	maxOwnPage       = 1 << 20
	ownPageTimeout   = 5 * time.Second
	ownPageRedirects = 3
)

// refuse sends a refusal, with the site's own page as its body if it has one that can be fetched.
func (p *Proxy) refuse(w http.ResponseWriter, r *http.Request, refusal *reply.Reply) {
	if refusal.OwnPage != nil {
		ctx, cancel := context.WithTimeout(r.Context(), ownPageTimeout)
		defer cancel()
		if err := p.takeOwnPage(asPageView(ctx, r), refusal); err != nil {
			p.complains.Do(func() {
				p.logger.Warn("cannot fetch pages.deniedPage; showing the built-in page", "page", refusal.OwnPage.URL, "error", err)
			})
		}
	}
	refusal.Write(w)
}

// asPageView is a plain GET by the visitor of r, whose reply will be whole and not compressed.
func asPageView(ctx context.Context, r *http.Request) *http.Request {
	view := r.Clone(ctx)
	view.Method, view.Body, view.ContentLength, view.TransferEncoding, view.Trailer = http.MethodGet, nil, 0, nil, nil
	for name := range view.Header {
		switch {
		case strings.HasPrefix(name, "If-"), strings.HasPrefix(name, "Content-"), name == "Range", name == "Accept-Encoding", name == "Expect",
			name == "Connection", name == "Upgrade", name == "Te", name == "Keep-Alive", strings.HasPrefix(name, "Proxy-"):
			delete(view.Header, name)
		}
	}
	return view
}

// takeOwnPage follows the redirects with which file servers lead from /no-access to /no-access/.
func (p *Proxy) takeOwnPage(view *http.Request, refusal *reply.Reply) error {
	target, err := url.Parse(refusal.OwnPage.URL)
	for hops := 0; err == nil && hops <= ownPageRedirects; hops++ {
		view.URL, view.RequestURI = target, target.RequestURI()
		var page *http.Response
		if page, err = p.fetch(view); err != nil {
			break
		}
		body, readErr := io.ReadAll(io.LimitReader(page.Body, maxOwnPage+1))
		_ = page.Body.Close()
		switch location := page.Header.Get("Location"); {
		case location != "" && page.StatusCode/100 == 3:
			target, err = target.Parse(location)
		case readErr != nil:
			return readErr
		case page.StatusCode != http.StatusOK && page.StatusCode != refusal.Status:
			return fmt.Errorf("the application answers %d", page.StatusCode)
		case len(body) > maxOwnPage:
			return errors.New("the page is larger than 1 MiB")
		default:
			refusal.Body = body
			for _, name := range []string{"Content-Type", "Content-Encoding", "Content-Language", "Content-Security-Policy", "X-Frame-Options", "Referrer-Policy"} {
				refusal.Header[name] = page.Header[name]
			}
			return nil
		}
	}
	return errors.Join(errors.New("the application did not deliver the page"), err)
}

// fetch judges a request of our own as the visitor's, and sends it to the upstream.
func (p *Proxy) fetch(view *http.Request) (*http.Response, error) {
	question := guard.Question{Request: identity.FromHTTP(view)}
	ruling := p.guard.Judge(view.Context(), question)
	if ruling.Refusal != nil {
		return nil, errors.New("the visitor may not read " + guard.LoggedPath(view.RequestURI))
	}
	x := p.newExchange(question, ruling)
	x.ctx = view.Context()
	request := &httputil.ProxyRequest{In: view, Out: view.Clone(view.Context())}
	request.Out.RequestURI = ""
	x.rewrite(request)
	return x.RoundTrip(request.Out)
}
