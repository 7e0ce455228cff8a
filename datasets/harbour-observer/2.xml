<alto>
  <!-- A fictional newspaper. -->
  <Description>
    <MeasurementUnit>pixel</MeasurementUnit>
  </Description>
  <Layout>
    <Page ID="page" WIDTH="1000" HEIGHT="1300">
      <TextBlock ID="a2">
        <TextLine>
          <String CONTENT="house" HPOS="40" VPOS="40" WIDTH="85" HEIGHT="36"/>
          <String CONTENT="was" HPOS="190" VPOS="40" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="dark" HPOS="340" VPOS="40" WIDTH="68" HEIGHT="36"/>
          <String CONTENT="on" HPOS="490" VPOS="40" WIDTH="34" HEIGHT="36"/>
          <String CONTENT="Tuesday." HPOS="640" VPOS="40" WIDTH="136" HEIGHT="36"/>
        </TextLine>
      </TextBlock>
      <TextBlock ID="c1">
        <TextLine>
          <String CONTENT="Wicks" HPOS="40" VPOS="100" WIDTH="85" HEIGHT="36"/>
          <String CONTENT="and" HPOS="190" VPOS="100" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="oil," HPOS="340" VPOS="100" WIDTH="68" HEIGHT="36"/>
          <String CONTENT="at" HPOS="490" VPOS="100" WIDTH="34" HEIGHT="36"/>
          <String CONTENT="the" HPOS="640" VPOS="100" WIDTH="51" HEIGHT="36"/>
        </TextLine>
        <TextLine>
          <String CONTENT="sign" HPOS="40" VPOS="160" WIDTH="68" HEIGHT="36"/>
          <String CONTENT="of" HPOS="190" VPOS="160" WIDTH="34" HEIGHT="36"/>
          <String CONTENT="the" HPOS="340" VPOS="160" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="Puffin." HPOS="490" VPOS="160" WIDTH="119" HEIGHT="36"/>
        </TextLine>
      </TextBlock>
    </Page>
  </Layout>
</alto>
