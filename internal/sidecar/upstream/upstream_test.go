package upstream

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"net/textproto"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// scripted starts an upstream that answers each request with what script writes.
// The script is told the connection's and the request's number, both from 1.
func scripted(t *testing.T, timeout time.Duration, script func(c net.Conn, connection, request int)) *Transport {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var requests atomic.Int32
	go func() {
		for connection := 1; ; connection++ {
			c, err := l.Accept()
			if err != nil {
				return
			}
			go func() {
				defer c.Close()
				for reader := bufio.NewReader(c); ; {
					if _, err := http.ReadRequest(reader); err != nil {
						return
					}
					script(c, connection, int(requests.Add(1)))
				}
			}()
		}
	}()
	transport, err := New("http://"+l.Addr().String(), Options{ReplyTimeout: timeout})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close(); transport.CloseIdleConnections() })
	return transport
}

func ok(body string) string {
	return fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
}

func begin(ctx context.Context, transport *Transport) (*http.Response, error) {
	r, _ := http.NewRequestWithContext(ctx, http.MethodGet, "http://elsewhere.invalid/", nil)
	transport.Aim(r.URL)
	return transport.For(Audience{}).RoundTrip(r)
}

func wantBody(ctx context.Context, t *testing.T, transport *Transport, want string) {
	t.Helper()
	reply, err := begin(ctx, transport)
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	if body, err := io.ReadAll(reply.Body); err != nil || string(body) != want {
		t.Fatalf("got %q, %v; want %q", body, err, want)
	}
}

func TestConnectionReuse(t *testing.T) {
	for name, test := range map[string]struct {
		first, second string
	}{
		"after a sized reply":    {ok("a"), "connection 1"},
		"after a chunked reply":  {"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\nT: v\r\n\r\n", "connection 1"},
		"not after close":        {"HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 1\r\n\r\na", "connection 2"},
		"not after HTTP/1.0":     {"HTTP/1.0 200 OK\r\nContent-Length: 1\r\n\r\na", "connection 2"},
		"not after excess bytes": {ok("a") + ok("someone else's page"), "connection 2"},
	} {
		t.Run(name, func(t *testing.T) {
			transport := scripted(t, 0, func(c net.Conn, connection, request int) {
				if request == 1 {
					fmt.Fprint(c, test.first)
				} else {
					fmt.Fprint(c, ok(fmt.Sprint("connection ", connection)))
				}
			})
			wantBody(t.Context(), t, transport, "a")
			wantBody(t.Context(), t, transport, test.second)
		})
	}
}

func TestAHalfReadReplyReachesNobodyElse(t *testing.T) {
	transport := scripted(t, 0, func(c net.Conn, connection, request int) {
		if request == 1 {
			fmt.Fprint(c, "HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n")
		} else {
			fmt.Fprint(c, ok(fmt.Sprint("connection ", connection)))
		}
	})
	reply, err := begin(t.Context(), transport)
	if err != nil {
		t.Fatal(err)
	}
	reply.Body.Close()
	wantBody(t.Context(), t, transport, "connection 2")
}

func TestAConnectionClosedAsItIsReusedIsReplaced(t *testing.T) {
	transport := scripted(t, 0, func(c net.Conn, _, request int) {
		if request == 2 {
			c.Close()
		}
		fmt.Fprint(c, ok(fmt.Sprint(request)))
	})
	wantBody(t.Context(), t, transport, "1")
	wantBody(t.Context(), t, transport, "3")
}

func TestBadRepliesAreErrors(t *testing.T) {
	for name, text := range map[string]string{
		"not HTTP":          "hello\r\n\r\n",
		"unasked upgrade":   "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n\r\n",
		"endless header":    "HTTP/1.1 200 OK\r\n" + strings.Repeat("X: "+strings.Repeat("x", 1000)+"\r\n", 2000),
		"endless hints":     strings.Repeat("HTTP/1.1 103 Early Hints\r\n\r\n", 50000),
		"two lengths":       "HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nab",
		"impossible status": "HTTP/1.1 042 What\r\n\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			transport := scripted(t, 0, func(c net.Conn, _, _ int) { fmt.Fprint(c, text) })
			if reply, err := begin(t.Context(), transport); err == nil {
				reply.Body.Close()
				t.Errorf("got status %d", reply.StatusCode)
			}
		})
	}
}

func TestEarlyHintsArePassedOn(t *testing.T) {
	transport := scripted(t, 0, func(c net.Conn, _, _ int) {
		fmt.Fprint(c, "HTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\n\r\n", ok("a"))
	})
	var link string
	wantBody(httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{Got1xxResponse: func(_ int, header textproto.MIMEHeader) error {
		link = header.Get("Link")
		return nil
	}}), t, transport, "a")
	if link != "</a.css>" {
		t.Errorf("Link = %q", link)
	}
}

func TestASilentUpstreamTimesOut(t *testing.T) {
	_, err := begin(t.Context(), scripted(t, 20*time.Millisecond, func(net.Conn, int, int) {})) //nolint:bodyclose // There is no reply.
	if timeout := net.Error(nil); !errors.As(err, &timeout) || !timeout.Timeout() {
		t.Errorf("got %v, want a timeout", err)
	}
}

func TestCancellingEndsABlockedRead(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	reply, err := begin(ctx, scripted(t, 0, func(c net.Conn, _, _ int) { fmt.Fprint(c, "HTTP/1.1 200 OK\r\n\r\n") }))
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	cancel()
	if _, err := io.ReadAll(reply.Body); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheSchemeChoosesTheProtocol(t *testing.T) {
	proto := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Proto) })
	plain := httptest.NewUnstartedServer(proto)
	plain.Config.Protocols = new(http.Protocols)
	plain.Config.Protocols.SetHTTP1(true)
	plain.Config.Protocols.SetUnencryptedHTTP2(true)
	plain.Start()
	defer plain.Close()
	secure := httptest.NewUnstartedServer(proto)
	secure.EnableHTTP2 = true
	secure.StartTLS()
	defer secure.Close()

	for url, want := range map[string]string{plain.URL: "HTTP/1.1", "h2c://" + plain.Listener.Addr().String(): "HTTP/2.0", secure.URL: "HTTP/2.0"} {
		transport, err := New(url, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if url == secure.URL {
			transport.pools[Audience{}].general.TLSClientConfig.RootCAs = secure.Client().Transport.(*http.Transport).TLSClientConfig.RootCAs
		}
		wantBody(t.Context(), t, transport, want)
		transport.CloseIdleConnections()
	}
}

func TestBadURLsAreRefusedWithTheFix(t *testing.T) {
	for _, url := range []string{"", "localhost:3000", "ftp://a", "http://", "http://a/app", "http://a?x", "http://u:secret@a"} {
		if _, err := New(url, Options{}); err == nil || !strings.Contains(err.Error(), "write") || strings.Contains(err.Error(), "secret") {
			t.Errorf("New(%q) = %v", url, err)
		}
	}
}
