<?xml version="1.0" encoding="UTF-8"?>
<!-- An order in UBL 2.1 -->
<Order xmlns="urn:oasis:names:specification:ubl:schema:xsd:Order-2"
       xmlns:cac="urn:oasis:names:specification:ubl:schema:xsd:CommonAggregateComponents-2"
       xmlns:cbc="urn:oasis:names:specification:ubl:schema:xsd:CommonBasicComponents-2">
  <cbc:ID>2031</cbc:ID>
  <cbc:IssueDate>2026-03-01</cbc:IssueDate>
  <cac:SellerSupplierParty>
    <cac:Party><cac:PartyName><cbc:Name>Müller &amp; Söhne</cbc:Name></cac:PartyName></cac:Party>
  </cac:SellerSupplierParty>
  <cac:AnticipatedMonetaryTotal>
    <cbc:PayableAmount currencyID="EUR">4200.00</cbc:PayableAmount>
  </cac:AnticipatedMonetaryTotal>
  <cac:OrderLine>
    <cac:LineItem>
      <cbc:ID>1</cbc:ID>
      <cbc:Quantity unitCode='EA'>12</cbc:Quantity>
      <cac:Item><cbc:Name>Desk</cbc:Name></cac:Item>
    </cac:LineItem>
  </cac:OrderLine>
  <cac:OrderLine>
    <cac:LineItem>
      <cbc:ID>2</cbc:ID>
      <cbc:Quantity unitCode='EA'>24</cbc:Quantity>
      <cac:Item><cbc:Name><![CDATA[Chair <oak>]]></cbc:Name></cac:Item>
    </cac:LineItem>
  </cac:OrderLine>
</Order>
