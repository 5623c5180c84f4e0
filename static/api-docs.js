"use strict";

// Without validatorUrl: null, the page would send the document to another host for a badge.
SwaggerUIBundle({ url: "/openapi.json", dom_id: "#api", validatorUrl: null, defaultModelsExpandDepth: 0 });
