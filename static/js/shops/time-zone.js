// A new shop is offered the browser's time zone.
const field = document.getElementById("id_time_zone");
const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
if ([...field.options].some(({ value }) => value === timeZone)) field.value = timeZone;
