// The count with its history, and the contact list.
forecastChart(byId("demand"), data.outlook, data.dates);
const {contacts, listed, of} = data.outlook, cut = listed - contacts.rows.length;
listing(byId("contacts"), contacts, {
  name: "the contact list", file: "contacts", of, isKept: true,
  notFound: "No one on this page matches. " + (cut ? `forecast/ranking.csv has ${FORMATS.count(cut)} more. ` : "")
    + "Anyone who has adopted or left, is excluded or is in the control group is in no list.",
});
