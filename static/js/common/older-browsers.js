// Adds what browsers from 2023 lack, and tells the user of an older one. Any browser must be able to parse this file.
(function () {
  const supports = has("CSS") && CSS.supports("selector(:has(a))") && CSS.supports("height", "1dvh");
  if (!supports || !has("OffscreenCanvas")) {
    document.getElementById("old-browser").hidden = false;
    return;
  }

  function has(name) {
    return name in document.defaultView;
  }

  function add(owner, name, value) {
    if (!owner[name]) Object.defineProperty(owner, name, { value: value, writable: true, configurable: true });
  }

  add(Map, "groupBy", function (items, keyOf) {
    const groups = new Map();
    Array.from(items).forEach(function (item, index) {
      const key = keyOf(item, index);
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key).push(item);
    });
    return groups;
  });
  [["toSorted", "sort"], ["toReversed", "reverse"], ["toSpliced", "splice"]].forEach(function (names) {
    add(Array.prototype, names[0], function () {
      const copy = this.slice();
      copy[names[1]].apply(copy, arguments);
      return copy;
    });
  });

  if ("popover" in document.body) return;
  document.body.classList.add("no-popovers");
  document.addEventListener("click", function (event) {
    const button = event.target.closest("[popovertarget]");
    document.querySelectorAll("[popover]").forEach(function (menu) {
      if (button && button.getAttribute("popovertarget") === menu.id) menu.classList.toggle("open");
      else if (!menu.contains(event.target)) menu.classList.remove("open");
    });
  });
})();
