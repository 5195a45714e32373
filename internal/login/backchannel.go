package login

import (
	"context"
	"net/http"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/reply"
)

// backChannelLogout takes a provider's word that a user has been signed out there. The reason for a
// refusal goes to the log only, since anyone can call this route.
func (h *Handler) backChannelLogout(ctx context.Context, v *visit) *reply.Reply {
	issuer, failure := h.auth.EndByLogoutToken(ctx, v.http.PostFormValue("logout_token"))
	if failure == nil {
		h.log.Info("signed out by the provider", "issuer", issuer, "request_id", v.ID)
		return reply.New(http.StatusOK)
	}
	h.log.Warn("a back-channel logout failed", "client", v.Client, "error", failure.Error(), "request_id", v.ID)
	if failure.Code == identity.CodeUnavailable {
		return reply.Content(http.StatusServiceUnavailable, "application/json", []byte(`{"error":"temporarily_unavailable"}`+"\n"))
	}
	return reply.Content(http.StatusBadRequest, "application/json", []byte(`{"error":"invalid_request"}`+"\n"))
}
