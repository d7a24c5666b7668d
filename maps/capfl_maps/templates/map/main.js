(function (map) {
"use strict";

{% include "map/plan.js" %}

{% include "map/paint.js" %}

{% include "map/markers.js" %}

{% include "map/labels.js" %}

{% include "map/card.js" %}

{% include "map/lists.js" %}

{% include "map/selecting.js" %}

{% include "map/controls.js" %}

})({{ map }});
