//go:build soak

package soak

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"net/http"
	"strings"

	"github.com/coder/websocket"
)

// request is one thing that a visitor does.
type request struct {
	page      string
	behaviour behaviour
	// body makes it a POST, or is a WebSocket's message.
	body            []byte
	chunked, socket bool
}

var noise = func() []byte {
	data := make([]byte, 4<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}()

// randomRequest is mostly a GET. Of a thousand, 100 are forms, 10 WebSockets, 10 meet a failing application, and 4 are uploads.
func randomRequest(random *rand.Rand) request {
	r := request{page: pages[random.IntN(len(pages))]}
	someBytes := func(most int) []byte { return noise[random.IntN(len(noise)-most):][:1+random.IntN(most)] }
	switch roll := random.IntN(1000); {
	case roll < 100:
		r.body = someBytes(500)
	case roll < 110:
		r.body, r.socket = someBytes(40<<10), true
	case roll < 120:
		r.behaviour = []behaviour{crash, cut}[roll%2]
	case roll < 124:
		r.body, r.chunked, r.behaviour = someBytes(2<<20), roll < 122, []behaviour{plain, replyFirst}[roll%2]
	}
	return r
}

// perform returns an error only if nothing came back that could be checked.
func (r request) perform(ctx context.Context, client *http.Client, c *caller, site string) (reply, error) {
	method, body := http.MethodGet, io.Reader(nil)
	if r.body != nil {
		method, body = http.MethodPost, bytes.NewReader(r.body)
	}
	if r.chunked {
		body = io.MultiReader(body) // This hides its length.
	}
	out, err := http.NewRequestWithContext(ctx, method, site+r.page+"?"+string(r.behaviour), body)
	if err != nil {
		return reply{}, err
	}
	out.Header.Set("Referer", site+publicPage)
	c.prepare(out)
	var response answer
	if r.socket {
		response, err = exchangeMessage(client, out, r.body)
	} else {
		response, err = exchange(client, out)
	}
	got := reply{status: response.status, applicationCrashed: r.behaviour == crash}
	if at := strings.Index(response.body, contentMark); at >= 0 {
		got.content = response.body[at:]
		got.damaged = r.body != nil && r.behaviour != unread && response.body[:at] != checksum(r.body)+"\n" || r.behaviour == cut && response.complete
	}
	return got, err
}

// exchangeMessage opens a WebSocket, sends a message, and returns the answer or the refusal.
func exchangeMessage(client *http.Client, out *http.Request, message []byte) (answer, error) {
	ctx := out.Context()
	socket, response, err := websocket.Dial(ctx, out.URL.String(), &websocket.DialOptions{HTTPClient: client, HTTPHeader: out.Header}) //nolint:bodyclose // Dial closes it.
	if err != nil {
		if response == nil || response.StatusCode == http.StatusSwitchingProtocols {
			return answer{}, err
		}
		refusal, _ := io.ReadAll(response.Body)
		return answer{status: response.StatusCode, body: string(refusal)}, nil
	}
	defer socket.CloseNow() //nolint:errcheck // Nothing more is expected.
	if err := socket.Write(ctx, websocket.MessageBinary, message); err != nil {
		return answer{}, err
	}
	_, text, err := socket.Read(ctx)
	return answer{status: http.StatusOK, body: string(text)}, err
}
