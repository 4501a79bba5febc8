"use strict";

// What readers and licensees come for stands before the staff's routes.
const FIRST = ["indices", "levels", "intraday", "announcements", "calendar", "guidelines", "licence"];
const place = (tag) => (FIRST.includes(tag) ? FIRST.indexOf(tag) : FIRST.length);

SwaggerUIBundle({
  tagsSorter: (a, b) => place(a) - place(b) || a.localeCompare(b),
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
