package login

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/reply"
)

// userInfo is the body of /.cug/userinfo.
type userInfo struct {
	User         string   `json:"user"`
	Groups       []string `json:"groups"`
	Anonymous    bool     `json:"anonymous"`
	Name         string   `json:"name,omitempty"`
	Email        string   `json:"email,omitempty"`
	Impersonator string   `json:"impersonator,omitempty"`
	Source       string   `json:"source,omitempty"`
}

func (h *Handler) userInfo(ctx context.Context, v *visit) *reply.Reply {
	who := h.auth.Authenticate(ctx, v.Request, identity.Required)
	if who.Failure != nil {
		return h.site.RefuseCredentials(v.Request, who.Failure, "").WithCookies(who.SetCookies...)
	}
	groups := append(append([]string{}, who.Groups...), who.Subject.Groups()...)
	slices.Sort(groups)
	body, _ := json.Marshal(userInfo{ // Strings always encode.
		User: who.User, Groups: slices.Compact(groups), Anonymous: who.Anonymous(),
		Name: who.Name, Email: who.Email, Impersonator: who.Impersonator, Source: who.Source,
	})
	return reply.Content(http.StatusOK, "application/json", append(body, '\n')).WithCookies(who.SetCookies...)
}
