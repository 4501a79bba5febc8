"use strict";

SwaggerUIBundle({
  dom_id: "#api-viewer",
  url: document.getElementById("api-viewer").dataset.schema,
  deepLinking: true,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  requestInterceptor(request) {
    request.headers["X-CSRFToken"] = csrfToken();
    return request;
  },
});
