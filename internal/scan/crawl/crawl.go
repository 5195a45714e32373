// Package crawl fetches a running application's URLs for a scan: with GET only, from one origin
// only, and at a bounded rate.
package crawl

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"github.com/cug-operator/cug/internal/filter"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/scan"
	"github.com/cug-operator/cug/internal/scan/extract"
)

// Options bound a crawl.
type Options struct {
	// Rate is the most requests in a second, and MaxURLs the most in all.
	Rate, MaxURLs int
	// Host, if set, is sent in place of the URL's own.
	Host string
	// Seeds are further paths to start from, such as those of the policies.
	Seeds []string
	// Dir receives the bodies. It should be private, as they include protected pages.
	Dir      string
	Progress func(step string, done, total int)
}

const (
	parallel       = 4
	requestTimeout = time.Minute
	// maxQueries is how many queries of one path are followed, since a calendar has no end of them.
	maxQueries = 200
)

// wellKnown are the files that no page needs to link to.
var wellKnown = []string{
	"robots.txt", "sitemap.xml", "sitemap.xml.gz", "sitemap-index.xml", "llms.txt", "llms-full.txt", "index.json", "index.xml", "feed.xml", "rss.xml",
	"atom.xml", "feed.json", "search.json", "search-index.json", "search/search_index.json", "searchindex.js", "searchindex.json", "objects.inv",
	"hashmap.json", "print.html", "404.html",
}

// target is a URL to fetch. A guess was not linked, so it is no problem if it fails.
type target struct {
	url   string
	guess bool
}

type crawler struct {
	Options
	origin  *url.URL
	client  *http.Client
	limiter *rate.Limiter

	site    *scan.Site
	queue   []target
	seen    map[string]bool
	queries map[string]int
	// bodies are the hashes of the replies whose links were followed, and missing that of the reply to a URL that cannot exist.
	bodies  map[[sha256.Size]byte]bool
	missing [sha256.Size]byte
}

// Site crawls the application at start.
func Site(ctx context.Context, start *url.URL, options Options) (*scan.Site, error) {
	c := &crawler{
		Options: options, origin: start, limiter: rate.NewLimiter(rate.Limit(options.Rate), 1), site: new(scan.Site),
		seen: map[string]bool{}, queries: map[string]int{}, bodies: map[[sha256.Size]byte]bool{},
		client: &http.Client{Timeout: requestTimeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
	}
	c.site.Fetch = func(ctx context.Context, url string) (scan.Resource, error) {
		r := c.fetch(ctx, target{url: url})
		return r.Resource, r.err
	}
	root := start.EscapedPath()[:strings.LastIndexByte(start.EscapedPath(), '/')+1]
	if root == "" {
		root = "/"
	}
	first := c.fetch(ctx, target{url: root + scan.MissingPage[1:], guess: true})
	if first.err != nil {
		return nil, fmt.Errorf("%s cannot be reached: %w", start.Redacted(), first.err)
	}
	c.missing, c.bodies[first.hash] = first.hash, true
	c.site.Resources = append(c.site.Resources, first.Resource)
	c.add(target{url: start.RequestURI()})
	for _, name := range wellKnown {
		c.add(target{root + name, true})
	}
	for _, seed := range append(options.Seeds, "/", "/robots.txt") {
		c.add(target{seed, true})
	}
	return c.site, c.run(ctx)
}

func (c *crawler) run(ctx context.Context) error {
	for done := 0; done < len(c.queue) && ctx.Err() == nil; {
		if done >= c.MaxURLs {
			c.problem("", fmt.Sprintf("the crawl stopped at %d URLs, with %d more to go: raise --max-urls", done, len(c.queue)-done))
			break
		}
		if c.Progress != nil {
			c.Progress("Crawling", done, len(c.queue))
		}
		batch := c.queue[done:min(len(c.queue), done+8*parallel, c.MaxURLs)]
		replies := make([]reply, len(batch))
		var group errgroup.Group
		group.SetLimit(parallel)
		for i, t := range batch {
			group.Go(func() error { replies[i] = c.fetch(ctx, t); return nil })
		}
		_ = group.Wait() // Each reply has its own error.
		for i, r := range replies {
			c.take(batch[i], r)
		}
		done += len(batch)
	}
	return ctx.Err()
}

func (c *crawler) problem(url, message string) {
	c.site.Problems = append(c.site.Problems, scan.Problem{URL: url, Message: message})
}

func (c *crawler) add(t target) {
	if c.seen[t.url] {
		return
	}
	c.seen[t.url] = true
	if path, _, hasQuery := strings.Cut(t.url, "?"); hasQuery {
		if c.queries[path]++; c.queries[path] == maxQueries+1 {
			c.problem(path, fmt.Sprintf("it is linked with more than %d queries, and the rest were not followed", maxQueries))
		}
		if c.queries[path] > maxQueries {
			return
		}
	}
	c.queue = append(c.queue, t)
}

// take records a reply, and queues what it links to.
func (c *crawler) take(t target, r reply) {
	switch status := r.Status; {
	case r.err != nil:
		c.problem(t.url, r.err.Error())
	case status == http.StatusUnauthorized || status == http.StatusForbidden && !t.guess || r.asksForLogin:
		c.problem(t.url, fmt.Sprintf("it answers %d, not its content: name the application itself, behind the proxy", status))
	case status == http.StatusTooManyRequests || status >= http.StatusInternalServerError && r.hash != c.missing:
		c.problem(t.url, fmt.Sprintf("it answers %d", status))
	case status >= http.StatusBadRequest || t.guess && t.url != "/" && status == http.StatusOK && r.hash == c.missing:
	default:
		if status < http.StatusMultipleChoices {
			c.site.Resources = append(c.site.Resources, r.Resource)
		}
		// A server that answers every URL with one page would otherwise be followed ever deeper.
		repeated := c.bodies[r.hash] && status < http.StatusMultipleChoices
		c.bodies[r.hash] = true
		for _, link := range r.links {
			if !repeated || r.hash == c.missing && !link.guess && strings.Count(t.url, "/") == 1 {
				c.add(link)
			}
		}
	}
}

type reply struct {
	scan.Resource
	hash         [sha256.Size]byte
	links        []target
	asksForLogin bool
	err          error
}

func (c *crawler) fetch(ctx context.Context, t target) (r reply) {
	r.URL = t.url
	if r.err = c.limiter.Wait(ctx); r.err != nil {
		return r
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, c.origin.Scheme+"://"+c.origin.Host+t.url, nil)
	if r.err = err; err != nil {
		return r
	}
	req.Header.Set("User-Agent", "cug-scan")
	req.Header.Set("Accept", "text/html, */*")
	req.URL.User = c.origin.User
	if c.Host != "" {
		req.Host = c.Host
	}
	response, err := c.client.Do(req)
	if r.err = err; err != nil {
		if failure, ok := errors.AsType[*url.Error](err); ok {
			r.err = failure.Err
		}
		return r
	}
	defer response.Body.Close()
	r.Status, r.ContentType = response.StatusCode, response.Header.Get("Content-Type")
	if r.Shows, r.err = judge.ParseContent(response.Header.Values(filter.ContentHeader)); r.err != nil {
		return r
	}
	body, err := readBody(response)
	if r.err = err; err != nil {
		return r
	}
	r.hash = sha256.Sum256(body)
	if location := response.Header.Get("Location"); location != "" && r.Status >= http.StatusMultipleChoices {
		r.links, r.asksForLogin = onOrigin(req.URL, location, t.guess), strings.Contains(location, "/.cug/")
	} else {
		r.links = linksIn(req.URL, r.ContentType, body)
	}
	r.File, r.err = c.store(body)
	return r
}

// readBody skips a stream of events, which has no end, and the rest of a film or the like.
func readBody(response *http.Response) ([]byte, error) {
	if strings.HasPrefix(response.Header.Get("Content-Type"), "text/event-stream") {
		return nil, nil
	}
	head, err := io.ReadAll(io.LimitReader(response.Body, 1024))
	if err != nil || extract.IsMedia(head) {
		return head, err
	}
	rest, err := extract.ReadAll(response.Body)
	body := append(head, rest...)
	if err == nil && response.Header.Get("Content-Encoding") == "br" {
		return extract.Unpack(".br", body)
	}
	return body, err
}

func (c *crawler) store(body []byte) (string, error) {
	file, err := os.CreateTemp(c.Dir, "body")
	if err != nil {
		return "", err
	}
	_, err = file.Write(body)
	return file.Name(), errors.Join(err, file.Close())
}
